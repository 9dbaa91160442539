from riskportal.journal import versions
from tests.dashboard.reading import rows_of, text_of, value_of
from tests.world import order

RESTRICTED = "/mpids/ABCD/lists/restricted/"


def listed():
    return versions.current("ABCD")[1].get("restricted_symbols", [])


def test_pasted_symbols_are_added_and_ticked_ones_removed(world, as_user):
    client = as_user(world.manager)
    client.post(RESTRICTED, {"action": "add", "symbols": "gme, brk.b\r\nNA TRUE"})
    assert listed() == ["BRK.B", "GME", "NA", "TRUE"]
    client.post(RESTRICTED, {"action": "remove", "symbol": ["GME", "NA"]})
    assert rows_of(client.get(f"{RESTRICTED}export/")) == [["Symbol"], ["BRK.B"], ["TRUE"]]


def test_a_paste_with_a_problem_saves_nothing_and_names_the_line(world, as_user):
    response = as_user(world.manager).post(RESTRICTED, {"action": "add", "symbols": "GME\nBRK B"})
    assert response.status_code == 400
    assert "Line 2: 'BRK B' could be one symbol or two" in text_of(response)
    assert listed() == []


def test_a_replacement_is_previewed_and_again_if_the_list_changes_meanwhile(world, as_user):
    world.set({"restricted_symbols": ["AAA", "BBB"]})
    client, pasted = as_user(world.manager), {"symbols": "BBB\nCCC"}
    preview = client.post(RESTRICTED, pasted | {"action": "preview"})
    assert "1 added CCC 1 removed AAA" in text_of(preview)

    world.set({"restricted_symbols": ["AAA", "BBB", "DDD"]})
    again = client.post(RESTRICTED, pasted | {"action": "replace", "seen": value_of(preview, "seen")})
    assert "2 removed AAA, DDD" in text_of(again)
    assert listed() == ["AAA", "BBB", "DDD"]

    client.post(RESTRICTED, pasted | {"action": "replace", "seen": value_of(again, "seen")})
    assert listed() == ["BBB", "CCC"]


def test_a_list_of_20000_is_paged_and_searched(world, as_user):
    client = as_user(world.manager)
    client.post(RESTRICTED, {"action": "add", "symbols": "\n".join(f"S{n:05d}" for n in range(20_000))})
    assert "19,921 to 20,000 of 20,000" in text_of(client.get(RESTRICTED, {"page": 999}))
    assert client.get(RESTRICTED, {"q": "s1234"}).context["symbols"] == [f"S1234{n}" for n in range(10)]


def test_restricting_a_symbol_shows_the_orders_still_open_in_it(world, as_user):
    world.send(order("in-gme", symbol="GME"), order("in-xyz"))
    client = as_user(world.manager)
    page = text_of(client.post(RESTRICTED, {"action": "add", "symbols": "GME"}, follow=True))
    assert "1 open order in restricted symbols" in page
    assert "in-gme" in page
    assert "in-xyz" not in page
    exported = rows_of(client.get("/mpids/ABCD/orders/open/export/?restricted=only"))
    assert [row[1] for row in exported[1:]] == ["in-gme"]
