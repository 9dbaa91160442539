"""For a load balancer or a supervisor: is this process alive, and can the portal do its work?"""

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from redis import RedisError

from riskportal.journal import pulse


@csrf_exempt  # So that a wrong method is told so, and not that it lacks a CSRF token.
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"alive": True})


@csrf_exempt
@require_safe
def readyz(request: HttpRequest) -> JsonResponse:
    workers = _workers()
    parts = {"database": _database_answers(), "redis": workers is not None}
    parts |= {f"{queue}_worker": workers is not None and workers[queue] for queue in pulse.QUEUES}
    down = [part for part, answers in parts.items() if not answers]
    response = JsonResponse({"ready": not down, "down": down, **parts}, status=503 if down else 200)
    # Django logs every 503 as an error, and each ordinary start is asked many times before it is ready.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except (OperationalError, InterfaceError):
        return False
    return True


def _workers() -> dict[pulse.Queue, bool] | None:
    try:
        return pulse.workers()
    except RedisError:
        return None
