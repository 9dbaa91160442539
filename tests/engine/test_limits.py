from riskportal.engine import units
from tests.engine.desk import Desk


def breached_desk():
    desk = Desk(gross_exposure={"executed": 50})
    desk.fill(None, "a")
    return desk


def test_a_limit_that_breached_stays_quiet_when_its_level_changes():
    assert breached_desk().send("settings", settings={"gross_exposure": {"executed": 40}}) == []


def test_a_limit_that_breached_warns_on_the_next_day_but_does_not_breach_again():
    desk = breached_desk()
    desk.account = desk.account.next_day("2026-03-11")
    assert desk.fill(None, "a") == [f"alert gross_exposure.executed {p}" for p in (50, 75, 85, 90, 95)]
    assert desk.standing["blocked"]


def test_a_limit_can_breach_again_after_reactivation():
    desk = breached_desk()
    desk.send("bust", fill_id="a")
    assert desk.send("reactivate") == ["reactivated"]
    assert desk.fill(None, "b")[-1] == "breach gross_exposure.executed"


def test_every_manual_kill_is_a_breach():
    desk = Desk()
    assert desk.send("kill") + desk.send("kill") == ["breach manual", "breach manual"]


def test_the_curve_keeps_the_peak_that_a_breach_cancels_at_once():
    desk = Desk(kill_switch={"gross_notional": 999})
    desk.order("1")
    assert [sample.open for sample in desk.samples] == [1000 * units.ONE]
    assert desk.standing["open"] == "0.00"


def test_the_curve_gets_one_point_for_each_ten_seconds_with_flow():
    desk = Desk()
    for at in ("10:00:00", "10:00:09", "10:00:10", "10:05:00"):
        desk.order(at, at=at)
    assert [sample.open // units.ONE for sample in desk.samples] == [2000, 3000]
