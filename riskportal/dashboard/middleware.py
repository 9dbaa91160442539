"""What every page has in common: its content policy, and how a refusal looks."""

from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from riskportal.firms.access import Forbidden, NotFound
from riskportal.refusal import Refusal

_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# The console's theme and the API's docs page come from libraries that need inline code.
_LIBRARY_POLICY = (
    f"{_POLICY}; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'"
)


class PageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self._get_response(request)
        from_library = request.path.startswith(("/console/", "/api/v1/docs"))
        response.headers.setdefault("Content-Security-Policy", _LIBRARY_POLICY if from_library else _POLICY)
        response.headers.setdefault("Cache-Control", "no-store")  # Yesterday's exposure must never come back.
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, OperationalError | InterfaceError):
            return HttpResponse(render_to_string("503.html"), status=503)
        if not isinstance(error, Refusal):
            return None
        status, title = 400, "That did not work"
        if isinstance(error, NotFound):
            status, title = 404, "Not found"
        elif isinstance(error, Forbidden):
            status, title = 403, "Not yours to do"
        return render(request, "refused.html", {"title": title, "message": error}, status=status)
