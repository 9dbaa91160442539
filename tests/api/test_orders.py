from riskportal.controls import blocks
from tests.world import cancel, fill, order

OPEN, ORDERS, REJECTIONS = (f"mpids/ABCD/{name}" for name in ("open-orders", "orders", "rejections"))


def test_open_orders_are_paged_newest_first_and_can_be_searched(world, admin):
    world.send(order(1), order(2, symbol="ABC"), order(3), order(4), cancel(3))
    assert admin.column(OPEN, "order_id", page_size=2) == ["4", "2", "1"]
    assert admin.get(OPEN, page_size=1).data["total"] == 3
    assert admin.column(OPEN, "order_id", search="abc") == ["2"]


def test_an_open_order_shows_what_it_adds_to_exposure(world, admin):
    replace = {"event": "replace", "mpid": "ABCD", "order_id": "1", "new_order_id": "1b", "price": "10.50"}
    world.send(order(1), fill(1, 40, order_id="1"), replace)
    [found] = admin.get(OPEN).data["items"]
    assert (found["order_id"], found["first_order_id"], found["filled"]) == ("1b", "1", 40)
    assert found["open"] == admin.get("mpids/ABCD/exposure").data["open"] == "630.00"


def test_orders_come_with_their_answers_across_batches(world, admin):
    world.send(order(1), order(2, quantity=0), fill(1))
    world.send(order(3))
    outcomes = admin.column(ORDERS, "outcome", page_size=2)
    assert [(outcome["order_id"], outcome["outcome"]) for outcome in outcomes] == [
        ("3", "accepted"),
        ("2", "rejected"),
        ("1", "accepted"),
    ]


def test_one_orders_whole_story_can_be_followed(world, admin):
    world.send(order(1), order(2), fill("f", 40, order_id="1"))
    blocks.kill(world.admin, "ABCD", "")
    pulled, filled, placed = admin.get(ORDERS, show="all", search="1").data["items"]
    assert (pulled["event"], pulled["outcome"]["outcome"]) == (None, "cancelled")
    assert filled["event"] == {
        "event": "fill",
        "order_id": "1",
        "fill_id": "f",
        "quantity": 40,
        "price": "10.00",
    }
    assert (filled["outcome"], placed["symbol"], placed["event"]["side"]) == (None, "XYZ", "buy")


def test_a_rejection_has_its_limit_value_market_data_and_sentence(world, admin):
    world.set({"fat_finger": {"dollars": "0.10"}})
    quote = {"event": "quote", "symbol": "XYZ", "bid": "9.99", "ask": "10.00"}
    world.send(quote, order(1), order(2, price="10.25"), order(3, quantity=0))
    assert admin.column(REJECTIONS, "reason") == ["invalid_order", "fat_finger"]
    [found] = admin.get(REJECTIONS, reason="fat_finger").data["items"]
    assert (found["limit_value"], found["value"], found["market"]["ask"]) == ("0.10", "0.25", "10.00")
    assert (found["order_id"], found["symbol"], found["price"]) == ("2", "XYZ", "10.25")
    assert "your fat-finger limit is $0.10" in found["detail"]


def test_an_unknown_reason_is_refused_rather_than_finding_nothing(admin):
    assert "query.reason" in admin.get(REJECTIONS, reason="fat_thumb").error.message
