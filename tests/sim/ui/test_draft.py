import io
import zipfile

import pandas as pd
import pytest

import sim
from sim.ui.draft import Draft
from sim.ui.uploads import study_zip
from sim.views.analysis.differences import input_changes
from sim.views.fields import fields_of
from tests.helpers.runs import small
from tests.support import wattfolio


def parts_of(draft):
    fields = {f.key: f for top in fields_of(draft.kind.settings) for f in top.walk()}
    return fields, {spec.name: spec for spec in draft.kind.tables}


def test_fields_carry_the_schemas_words_and_limits():
    fields, _ = parts_of(Draft(small()))
    aversion = fields["risk.aversion"]
    assert (aversion.title, aversion.unit) == ("Risk aversion", "fraction")
    assert (aversion.shape, aversion.limits) == ("number", {"ge": 0, "le": 1})
    assert fields["futures"].optional and fields["futures.loads"].choices == ("base", "peak")


def retyped(study):
    """Every table and every free-form key, put through the form without a change."""
    draft = Draft(study)
    fields, specs = parts_of(draft)
    for name in study.given:
        draft.set_table(specs[name], draft.frame(specs[name]))
    for field in fields.values():
        section = field.key.rpartition(".")[0]
        if field.shape == "toml" and (not section or draft.value(fields[section]) is not None):
            draft.set_text(field, draft.text(field))
    return draft.check()


@pytest.mark.slow
@pytest.mark.parametrize("name", [example.name for example in sim.examples()])
def test_the_form_loses_nothing_of_any_example(name):
    study = sim.load(name)
    again, problems = retyped(study)
    assert again is not None, problems
    assert input_changes(study, again).empty


def test_the_form_keeps_a_repeated_hour():
    study = small(start="2025-10-26", end="2025-10-27", timezone="Europe/Madrid")
    pd.testing.assert_frame_equal(retyped(study)[0].tables["demand"], study.tables["demand"])


def test_faults_are_placed_and_lose_no_other_change():
    draft = Draft(small())
    fields, specs = parts_of(draft)
    draft.set(fields["risk.aversion"], 0.3)
    units = draft.frame(specs["units"])
    units.loc[3, "capacity_mw"] = -1
    draft.set_table(specs["units"], units)
    study, (problem,) = draft.check()
    assert (study, problem.file, problem.row, problem.column) == (None, "units", 3, "capacity_mw")
    draft.set_table(specs["units"], units.drop(index=3))
    draft.set_text(fields["forecast.errors"], "N = ")
    assert draft.check()[1][0].key == "forecast.errors"
    assert draft.text(fields["forecast.errors"]) == "N = "
    draft.set_text(fields["forecast.errors"], "")
    study, _ = draft.check()
    assert (study.settings.risk.aversion, len(study.inputs["units"])) == (0.3, 2)
    draft.set_table(specs["units"], None)
    assert draft.check()[0] is None


def test_sections_open_and_close():
    draft = Draft(small())
    fields, _ = parts_of(draft)
    draft.switch(fields["reserve"], True)
    draft.set(fields["reserve.mw"], 5.0)
    assert draft.check()[0].settings.reserve.mw == 5
    draft.switch(fields["reserve"], False)
    assert not draft.changed


@pytest.mark.slow
def test_the_command_line_runs_the_downloaded_study_to_the_same_result(tmp_path):
    draft = Draft(small())
    fields, specs = parts_of(draft)
    draft.set(fields["pool.price_cap"], 500.0)
    draft.set_table(specs["units"], draft.frame(specs["units"]).assign(capacity_mw=60.0))
    study, _ = draft.check()
    zipfile.ZipFile(io.BytesIO(study_zip(study))).extractall(tmp_path)
    assert wattfolio("run", "test", "--out", "out", cwd=tmp_path).returncode == 0
    here, there = sim.run(study), sim.open_results(tmp_path / "out")
    assert there.prices["N"].max() == 500
    for name in ("prices", "dispatch", "ledger"):
        assert here[name].to_numpy().tolist() == there[name].to_numpy().tolist()
