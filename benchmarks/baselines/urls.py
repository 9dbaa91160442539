"""The portal's routes, and one more that takes the same token and commits one row."""

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.urls import path
from ninja import NinjaAPI

from benchmarks import baselines
from riskportal.api.auth import FeedToken
from riskportal.site import urls

api = NinjaAPI(urls_namespace="baseline", auth=FeedToken(), openapi_url=None)


@api.post(baselines.ROUTE)
def commit(request: HttpRequest) -> HttpResponse:
    with connection.cursor() as cursor:
        cursor.execute(baselines.INSERT, [request.body])
    return HttpResponse(b"{}", content_type="application/json")


urlpatterns = [path("", api.urls), *urls.urlpatterns]
