"""A small made-up feed and limits to go with it, so that there is something to try."""

import json
import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

MPID = "TEST"
SYMBOL = "ZVZZT"  # Nasdaq's test symbol.
SETTINGS = {
    "kill_switch": {"gross_executed": "1000000"},
    "max_order_shares": 5000,
    "fat_finger": {"percent": "3"},
}
_ORDERS = 200


def feed_text(day: date) -> str:
    return "".join(f"{json.dumps(event)}\n" for event in _events(day))


def _events(day: date) -> Iterator[dict[str, Any]]:
    """A morning that runs into the kill switch, with two slips of the finger on the way."""
    chance = random.Random(1)
    now = datetime.combine(day, time(9, 30))
    bid_cents = 2500

    def event(kind: str, **given: Any) -> dict[str, Any]:
        return {"event": kind, "time": now.isoformat(), **given}

    for number in range(1, _ORDERS + 1):
        now += timedelta(seconds=chance.randint(5, 80))
        bid_cents += chance.randint(-3, 3)
        yield event("quote", symbol=SYMBOL, bid=_dollars(bid_cents), ask=_dollars(bid_cents + 2))

        side, quantity = chance.choice(["buy", "sell"]), chance.randint(1, 6) * 100
        price = _dollars(bid_cents if side == "buy" else bid_cents + 2)
        order = {"mpid": MPID, "order_id": f"sample-{number}"}
        terms = {"symbol": SYMBOL, "side": side, "quantity": quantity, "price": price}
        slips: dict[int, dict[str, Any]] = {
            40: {"quantity": 50_000},
            90: {"side": "buy", "price": _dollars(bid_cents + 180)},
        }
        slip = slips.get(number, {})
        yield event("order", **order, **(terms | slip))

        fate = chance.random()
        if slip or 0.62 <= fate < 0.92:
            yield event("cancel", **order)
        elif fate < 0.62:
            yield event("fill", **order, fill_id=f"fill-{number}", quantity=quantity, price=price)


def _dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02d}"
