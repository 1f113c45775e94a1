import numpy as np
import pytest

from market.ledger import OPERATOR, SUPPLIERS, Ledger

A, B = 4, 5


def test_replications_side_by_side_are_paid_as_each_would_be_alone():
    """A has two plants and B one. Nothing is paid for no MW, even where there is no price."""
    owners, hours = np.array([A, A, B]), np.array([1.0, 2.0])
    mw = np.array([[[10, 0, 5], [10, 1, 5]], [[0, 0, 0], [0, 0, -4]]], dtype=float)
    price = np.array([[[20.0], [30.0]], [[np.nan], [50.0]]])
    together, apart = Ledger(["A", "B"], 2, replications=2), Ledger(["A", "B"], 2, replications=2)
    together.pay("pool", 1, owners, hours, mw, price)
    for i in range(2):
        apart.of(i).pay("pool", 1, owners, hours, mw[i], price[i])
    for ledger in (together, apart):
        assert not ledger.items["pool"][:, 0].any()
        assert ledger.balances[:, [OPERATOR, A, B]].tolist() == [[-1260, 860, 400], [400, 0, -400]]


def test_totals_count_only_the_items_named():
    ledger = Ledger(["A"], 2)
    for month in range(2):
        ledger.post("production", month, [A], [-7], SUPPLIERS)
    ledger.post("pool", 0, [A], [20])
    assert ledger.totals("production", "starts").tolist() == [[0, 0, 14, 0, -14]]
    assert ledger.balances.tolist() == [[-20, 0, 14, 0, 6]]


def test_an_amount_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="pool"):
        Ledger(["A"], 1).post("pool", 0, [A], [np.nan])
