"""A seeded native feed of a past day, with its totals summed apart from the engine."""

import json
from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

_OPENING = datetime.fromisoformat("2026-03-10T09:30:00-04:00")


class MadeUpFeed:
    """`open` holds for an MPID none of whose orders is rejected or pulled; `executed` holds for any."""

    def __init__(self, mpids, orders, seed):
        self.lines = []
        self.open, self.executed = defaultdict(Decimal), defaultdict(Decimal)
        random = Random(seed)
        for number in range(orders):
            mpid, price = random.choice(mpids), Decimal(random.randint(1000, 9999)) / 100
            quantity, filled = random.randint(2, 9) * 100, random.randint(1, 199)
            about = {"mpid": mpid, "order_id": f"{seed}-{number}"}
            side = random.choice(("buy", "sell"))
            self._add("order", **about, symbol="MADEUP", side=side, quantity=quantity, price=str(price))
            self._add("fill", **about, fill_id=str(number), quantity=filled, price=str(price))
            self.executed[mpid] += filled * price
            if number % 50:
                self._add("cancel", **about)
            else:
                self.open[mpid] += (quantity - filled) * price

    def write(self, path):
        path.write_text("".join(self.lines))
        return path

    def _add(self, event, **fields):
        time = _OPENING + timedelta(milliseconds=50 * len(self.lines))
        self.lines.append(json.dumps({"event": event, "time": time.isoformat(), **fields}) + "\n")
