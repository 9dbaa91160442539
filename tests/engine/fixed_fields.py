"""An outcome's JSON cut down to the fields that the public contract fixes."""

from decimal import Decimal

MONEY = ("open", "executed", "notional")
FIXED = {
    "accepted": ("order_id",),
    "rejected": ("order_id", "reason"),
    "violation": ("order_id", "reason"),
    "alert": ("limit", "percent"),
    "breach": ("limit",),
    "cancelled": ("order_id",),
    "reactivated": (),
    "reactivation_refused": (),
    "anomaly": ("reason",),
    "summary": (*MONEY, "blocked"),
}


def fixed_fields(outcome):
    values = (
        Decimal(outcome[name]) if name in MONEY else outcome[name] for name in FIXED[outcome["outcome"]]
    )
    return (outcome["outcome"], outcome["mpid"], *values)
