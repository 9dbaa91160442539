import pytest

from tests.venue.pit import Pit

MAKER = {"peg": "market_maker", "market_maker": True}
REJECTED = {
    "quantity": [{"quantity": 0}, {"quantity": 1_000_000}],
    "price": [
        {"price": 0}, {"price": -1}, {"price": 10.005}, {"price": 0.00005}, {"price": 200_000},
        {"price": None, "post_only": True},
    ],
    "auction": [{"auction": True}],
    "random_reserve": [{"max_floor": 200, "random_reserve": 100}],
    "min_quantity": [{"min_quantity": 100}, {"min_quantity": 501, "ioc": True}],
    "expire_time": [{"expire_ns": 0}],
    "iso": [{"iso": True, "peg": "primary"}, {"iso": True, "price": None}],
    "display": [{"post_only": True, "display": "hidden"}, MAKER | {"display": "hidden"}],
    "pegging_not_allowed": [
        {"post_only": True, "peg": "primary"},
        {"protocol": "flite", "peg": "midpoint"},
        MAKER | {"protocol": "flite"},
    ],
    "peg_type": [
        {"peg_offset": 0.01},
        {"peg": "midpoint", "peg_offset": 0.01},
        {"peg": "primary", "peg_offset": 0.00001},
        {"peg": "fixed_midpoint", "protocol": "rash"},
        MAKER | {"ioc": True}, MAKER | {"routable": True}, MAKER | {"max_floor": 100},
        MAKER | {"discretion_price": 10.05}, MAKER | {"peg_offset": 0.01},
    ],
    "not_market_maker": [{"peg": "market_maker"}],
    "max_floor": [
        {"max_floor": 99}, {"max_floor": -1, "protocol": "fix"},
        {"max_floor": 100, "display": "hidden"}, {"max_floor": 100, "protocol": "flite"},
    ],
    "discretion": [
        {"discretion_price": 9.99}, {"discretion_price": 10.015}, {"discretion_offset": 0.01},
        {"discretion_price": 10.05, "post_only": True}, {"discretion_price": 10.05, "protocol": "flite"},
        {"discretion_price": 10.05, "price": None},
        {"discretion_peg": "midpoint", "discretion_offset": 0.01},
    ],
    "trade_now": [{"trade_now": True, "protocol": "flite"}],
}  # fmt: skip


@pytest.mark.parametrize(
    ("reason", "terms"), [(reason, terms) for reason, cases in REJECTED.items() for terms in cases], ids=str
)
def test_terms_that_cannot_be_honoured_are_rejected_by_name(reason, terms):
    pit = Pit(10, 10.10)
    assert pit.buy("b", **{"quantity": 500, "price": 10} | terms) == [f"b rejected {reason}"]
    assert pit.book.resting() == []


def test_the_edges_of_size_and_price_are_accepted():
    pit = Pit()
    assert pit.buy("b", 1, 0.0001) == ["b accepted 1 at 0.0001"]
    assert pit.sell("s", 999_999, 199_999.99) == ["s accepted 999999 at 199999.99"]


def test_a_live_id_cannot_be_used_again():
    pit = Pit()
    pit.buy("a", 100, 10)
    assert pit.sell("a", 100, 10, mpid="WXYZ") == ["a rejected duplicate_order_id"]
