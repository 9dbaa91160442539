from riskportal.audit.models import AuditEntry
from tests.api.routes import EXCHANGE
from tests.world import fill, order


def test_ops_take_on_a_firm_whose_orders_are_then_accepted(world, ops):
    name = "Fictional Brokers"
    ops.send("POST", "registry/firms", {"name": name, "clearing_member": "Example Clearing"})
    firm = ops.send("POST", "registry/mpids", {"mpid": "fict", "firm": name}).data
    port = ops.send("POST", "registry/ports", {"name": "F1", "firm": name, "mpids": ["FICT"]}).data

    assert (firm["clearing_member"], firm["mpids"], port["mpids"]) == ("Example Clearing", ["FICT"], ["FICT"])
    assert world.send(order("a", mpid="FICT"))[0]["outcome"] == "accepted"
    assert [entry.action for entry in AuditEntry.objects.all()] == ["port.added", "mpid.added", "firm.added"]


def test_a_port_cannot_be_given_another_firms_mpid(ops):
    answer = ops.send("POST", "registry/ports", {"name": "P", "firm": "Sample Trading", "mpids": ["WXYZ"]})
    assert (answer.status_code, ops.get("registry/ports").data["items"]) == (422, [])


def test_the_exchanges_settings_come_back_as_they_were_put(ops):
    assert ops.put("registry/exchange", EXCHANGE | {"opens_at": "09:30:00Z"}).status_code == 422
    ops.put("registry/exchange", EXCHANGE)
    assert ops.get("registry/exchange").data == EXCHANGE


def test_the_breakdown_has_the_days_curve_and_symbols(world, admin):
    world.send(order("a"), fill("f", 30, order_id="a"))
    figures = {"open": "700.00", "executed": "300.00"}
    assert admin.get("mpids/ABCD/breakdown").data == {
        "curve": [{"time": "2026-03-10T10:00:00-04:00", **figures, "net": "300.00"}],
        "symbols": [{"symbol": "XYZ", **figures}],
    }
