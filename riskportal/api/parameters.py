"""A change is refused if its query holds a name that the route does not know.

Ignored, `?dryrun=true` would save a list, and `/kill?mpid=ABCD` would stop every MPID of the firm.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest
from ninja import NinjaAPI
from ninja.operation import Operation

from riskportal.api import blocks
from riskportal.formats.fields import shown
from riskportal.refusal import Refusal


def refuse_unknown(api: NinjaAPI) -> None:
    for router in api._get_bound_routers():
        for view in router.path_operations.values():
            for operation in view.operations:
                # No slip may stand in the way of one MPID's kill.
                if "GET" not in operation.methods and operation.view_func is not blocks.kill:
                    operation.view_func = _guarded(operation.view_func, _names(operation))


def _names(operation: Operation) -> set[str]:
    described = (operation.openapi_extra or {}).get("parameters", ())
    names = {each["name"] for each in described if each["in"] == "query"}
    for model in operation.models:
        if model.__ninja_param_source__ == "query":
            names.update(model.__ninja_flatten_map__)
    return names


def _guarded(view: Callable[..., Any], known: set[str]) -> Callable[..., Any]:
    @wraps(view)
    def guarded(request: HttpRequest, **values: Any) -> Any:
        if unknown := request.GET.keys() - known - {"reason"}:
            takes = f"only {', '.join(sorted(known))}" if known else "none"
            raise Refusal(
                f"query: {shown(min(unknown))} is not a parameter of this route, which takes {takes}."
            )
        return view(request, **values)

    return guarded
