"""Every kind says when each of its settings acts, and what it calls idle changes no result."""

import typing

import pandas as pd
import pytest
from pydantic import BaseModel

import sim
from sim.commands.kinds import KINDS
from sim.commands.load import assemble, change
from sim.study.settings.common import Settings
from tests.helpers.effects import assert_same_results, idle_names, without_idle
from tests.helpers.markets import table


def _optional_keys(section, prefix=""):
    for name, field in section.model_fields.items():
        types = field.annotation, *typing.get_args(field.annotation)
        inner = [t for t in types if isinstance(t, type) and issubclass(t, BaseModel)]
        if typing.get_origin(field.annotation) is dict:
            yield f"{prefix}{name}.*"
            continue
        if not field.is_required() and (not inner or field.default is None):
            yield prefix + name
        if inner and name != "time":
            yield from _optional_keys(inner[0], f"{prefix}{name}.")


@pytest.mark.parametrize("name", KINDS)
def test_nothing_optional_is_added_without_saying_when_it_acts(name):
    """List what is new in the kind's `Effects`, with its needs, or with none if it always acts."""
    kind = KINDS[name]
    keys = set(_optional_keys(kind.settings)) - set(_optional_keys(Settings))
    parts = {spec.name for spec in kind.tables if not spec.required}
    parts |= {f"{t.name}.{c.name}" for t in kind.tables for c in t.columns if not c.required}
    assert keys and not keys - set(kind.effects.keys)
    assert not parts - set(kind.effects.tables)


@pytest.mark.parametrize("name", [example.name for example in sim.examples()])
def test_no_example_sets_anything_in_vain(name):
    assert not [str(w) for w in sim.load(name).warnings if "no effect" in w.message]


QUICK = {"sweep.aversions": [], "sweep.contract_prices": [], "frontier.points": 2}
FLOOR = {"risk.cvar_floor": -1e12, "risk.aversion": 0.3}
# An example, changes to it, and the settings that these leave idle.
CASES = {
    "hedge": (
        "hedge-2-plants",
        FLOOR | {"solver": {"method": "whole", "gap": 0.1}, "plants.Funil Grande.delay_h": 24},
        "risk.aversion solver.gap plants.delay_h",
    ),
    "expansion": (
        "expansion",
        QUICK | FLOOR | {"assets.hydro": {"investment": 1e8, "lifetime_years": 30}},
        "risk.aversion assets.investment assets.lifetime_years",
    ),
    "fund": ("fund", QUICK | FLOOR | {"sampling.scenarios.scenarios": 10}, "risk.aversion"),
    "mix of given returns": (
        "mix-portugal",
        {
            "frontier.points": 3,
            "tax_rate": 0.3,
            "capital_rate_per_year": 0.1,
            "min_renewable_share": 0,
            "assets.coal": {"variable_cost": 9, "investment_per_mw": 1e6, "lifetime_years": 9},
        },
        "tax_rate capital_rate_per_year assets.renewable assets.variable_cost "
        "assets.investment_per_mw assets.lifetime_years",
    ),
    "allocation for diversity alone": (
        "allocation",
        {"objectives.npv.remove": True, "objectives.exposure.remove": True, "max_alternatives": 1},
        "discount_rate_per_year contracts assets.profile assets.lifetime_years "
        "assets.variable_cost",
    ),
    "allocation without diversity": (
        "allocation",
        {"objectives.diversity.remove": True, "diversity.balance_exponent": 0.3}
        | {"max_alternatives": 1},
        "diversity.balance_exponent assets.technology assets.firm_energy_mw",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_said_to_have_no_effect_changes_no_result(case):
    example, changes, idle = CASES[case]
    study = sim.load(example, changes)
    assert idle_names(study) == set(idle.split())
    assert_same_results(sim.run(study), sim.run(without_idle(study)))


def test_nor_does_it_in_an_offer_study():
    time = {"start": "2025-01-01T00:00", "end": "2025-01-01T02:00"}
    tables = {
        "plants": "name,delay_h,capacity_mw,volume_max_hm3,volume_start_hm3,inflow_m3s,"
        "regulation_max_mw\ndam,1,50,9,5,99,5",
        "curves": "plant,volume_from_hm3,volume_to_hm3,flow_m3s,power_mw\n"
        "dam,0,9,0,0\ndam,0,9,100,50",
        "prices": "scenario,time,day_ahead\na,2025-01-01 00:00,20\na,2025-01-01 01:00,60",
        "inflows": "time,dam\n2025-01-01 00:00,30\n2025-01-01 01:00,30",
    }
    frames = {name: table(text) for name, text in tables.items()}
    study = assemble("test", {"format": 1, "kind": "offer", "time": time}, frames)
    assert idle_names(study) == {"plants.delay_h", "plants.inflow_m3s", "plants.regulation_max_mw"}
    assert_same_results(sim.run(study), sim.run(without_idle(study)))


def test_pessimism_needs_two_scenarios():
    keys = {"format": 1, "kind": "ranking", "pessimism": 0.2}
    study = assemble("test", keys, {"payoffs": table("alternative,only\na,1\nb,3\nc,2")})
    assert "with one scenario" in str(study.warnings[0])
    gloomy = sim.run(change(study, {"pessimism": 0.9}))
    pd.testing.assert_frame_equal(gloomy.ranking, sim.run(study).ranking)
