import os

from channels.routing import ProtocolTypeRouter
from channels.sessions import CookieMiddleware
from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "riskportal.site.settings")
_http = get_asgi_application()

from riskportal.dashboard.live.socket import LiveSocket  # noqa: E402 (it needs the models, loaded above)

application = ProtocolTypeRouter({"http": _http, "websocket": CookieMiddleware(LiveSocket.as_asgi())})
