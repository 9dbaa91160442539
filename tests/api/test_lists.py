import pytest

from riskportal.formats.settings_document import MAX_LIST_SYMBOLS
from tests.world import order

RESTRICTED = "mpids/ABCD/lists/restricted"


def test_a_list_is_a_key_of_the_settings_and_binds_the_next_order(world, admin):
    world.set({"max_order_shares": 500})
    assert admin.put(RESTRICTED, {"symbols": ["xyz", "BRK.B", "XYZ"]}).data["symbols"] == ["BRK.B", "XYZ"]
    admin.put("mpids/ABCD/lists/hard-to-borrow", {"symbols": ["GME"]})
    assert admin.get("mpids/ABCD/settings").data == {
        "max_order_shares": 500,
        "restricted_symbols": ["BRK.B", "XYZ"],
        "hard_to_borrow": ["GME"],
    }
    assert world.send(order(1))[0]["reason"] == "restricted_symbol"


def test_an_amendment_leaves_the_rest_of_the_list(world, admin):
    world.set({"restricted_symbols": ["B", "C"]})
    admin.patch(RESTRICTED, {"add": ["A"], "remove": ["C"]})
    assert admin.get(RESTRICTED).data == {"name": "restricted", "version": 2, "symbols": ["A", "B"]}


def test_a_replacement_under_a_stale_tag_is_refused(admin):
    tag = admin.get(RESTRICTED)["ETag"]
    admin.patch(RESTRICTED, {"add": ["A"]})
    assert admin.put(RESTRICTED, {"symbols": []}, {"If-Match": tag}).status_code == 412


@pytest.mark.parametrize(
    ("body", "named"),
    [
        (b"", "body"),
        (["A"], "object"),
        ({}, "body.symbols"),
        ({"symbols": ["A", 5]}, "body.symbols.1"),
        ({"symbols": ["A", "BRK B"]}, "BRK B"),
        ({"symbols": [], "symbol": ["A"]}, "body.symbol:"),
        ({"symbols": ["A"] * (MAX_LIST_SYMBOLS + 1)}, "body.symbols"),
    ],
)
def test_a_bad_replacement_is_named_and_wipes_nothing(world, admin, body, named):
    world.set({"restricted_symbols": ["GME"]})
    response = admin.put(RESTRICTED, body)
    assert response.status_code == 422
    assert named in response.error.message
    assert admin.get(RESTRICTED).data["symbols"] == ["GME"]


def test_the_longest_list_goes_in_and_comes_back_whole(admin):
    symbols = [f"S{number:05}" for number in range(MAX_LIST_SYMBOLS)]
    admin.put(RESTRICTED, {"symbols": symbols})
    assert admin.get(RESTRICTED).data["symbols"] == symbols


@pytest.mark.parametrize("method", ["GET", "PUT", "PATCH"])
def test_there_is_no_third_list(admin, method):
    assert admin.send(method, "mpids/ABCD/lists/easy-to-borrow").status_code == 404
