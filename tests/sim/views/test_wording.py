import pytest

from sim.commands.kinds import KINDS
from sim.commands.load import change
from sim.views.analysis.differences import input_changes
from sim.views.wording import Wording
from tests.helpers.runs import app, run_of, small, texts

WORDS = Wording(KINDS["simulation"])


@pytest.mark.parametrize(
    ("raw", "worded"),
    [
        (
            "price_floor is not below pool.price_cap.",
            "“Price floor” is not below “Pool: Price cap”.",
        ),
        ('Set pool.dispatch = "central"', "Set “Pool: Dispatch” to Central"),
        ("Fill in capacity_mw in units.csv", "Fill in “Capacity (MW)” in the Units table"),
        ("None is not allowed", "It cannot be empty"),
    ],
)
def test_messages_name_controls_and_columns_by_their_titles(raw, worded):
    assert WORDS.text(raw) == worded


def test_users_names_and_what_must_be_typed_stay_as_they_are():
    text = "The unit's 'capacity_mw' and my_zone take time. Put it under [reading.columns]"
    assert WORDS.text(text) == text


def test_a_fault_beside_a_control_names_no_key():
    tab = app("setup", small())
    next(box for box in tab.number_input if "Price floor" in box.label).set_value(9000).run()
    assert "“Price floor” is not below “Price cap”" in texts(tab)


def test_compared_settings_name_no_key_but_keep_the_users_names():
    def experiment(mw):
        alternatives = {"as it is": {}, "seed": {"units.Breeze.capacity_mw": mw}}
        return {"experiment": {"alternatives": alternatives, "objectives": ["mean_price"]}}

    first = small(experiment(60))
    second = change(first, {**experiment(70), "pool.pricing": "pay_as_bid"})
    assert input_changes(first, second).iloc[:, 1:].to_numpy().tolist() == [
        ["Pool: Pricing", "Uniform", "Pay as bid"],
        ["Experiment: Alternatives: seed: Units: Breeze: Capacity (MW)", "60", "70"],
    ]


def test_an_experiments_objectives_are_in_words():
    tab = app("decide", run_of("experiment"))
    shown = " ".join([texts(tab), *(s.label for s in tab.slider), *tab.selectbox[-1].options])
    assert "Importance of Production cost" in shown and "_" not in shown
