"""The Market Maker Peg: a quote that is kept a set percentage behind the NBBO."""

from riskportal.engine.units import ONE
from riskportal.venue.prices import Quote, on_tick
from riskportal.venue.settings import Settings

_WHOLE = 100 * ONE


def wanted_price(sign: int, current: int | None, quote: Quote, settings: Settings) -> int | None:
    """Its `current` price, until that drifts past the defined limit or comes too near."""
    reference = quote.near(sign)
    if not reference:
        return current
    if current is not None:
        distance = sign * (reference - current) * _WHOLE
        if settings.nearest_percent * reference <= distance <= settings.defined_limit_percent * reference:
            return current
    # Rounded toward the market, so that it is never further away than the designated percentage.
    return on_tick(-sign, reference - sign * (reference * settings.designated_percent // _WHOLE))
