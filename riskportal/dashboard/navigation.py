from typing import Any

from django.conf import settings
from django.http import HttpRequest

from riskportal.market import exchange


def context(request: HttpRequest) -> dict[str, Any]:
    """For the frame around every page. Callables, so that a page that shows none of it asks nothing."""
    return {"demo": settings.DEMO, "exchange": exchange.current}
