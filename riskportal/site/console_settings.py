"""The ops console's theme and menu."""

from typing import Any


def _group(title: str, links: dict[str, str]) -> dict[str, Any]:
    return {"title": title, "items": [{"title": name, "link": link} for name, link in links.items()]}


UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Ops console",
    "STYLES": [
        "/static/css/tokens.css",
        "/static/console/palette.css",
        "/static/console/frame.css",
        "/static/console/controls.css",
        "/static/console/content.css",
        "/static/console/files.css",
    ],
    "SIDEBAR": {
        "navigation": [
            _group(
                "Watch",
                {
                    "Today": "/console/",
                    "Live exposure": "/overview/",
                    "Books and connections": "/venue/",
                    "Alerts": "/alerts/",
                    "Reactivation requests": "/console/requests/",
                    "Feeds": "/console/feeds/",
                    "Market data": "/console/market/",
                    "Mail and webhooks": "/console/mail/",
                    "Audit trail": "/audit/",
                },
            ),
            _group(
                "Manage",
                {
                    "Firms": "/console/firms/",
                    "MPIDs": "/console/mpids/",
                    "Ports": "/console/ports/",
                    "Users": "/console/users/",
                    "Tokens": "/console/tokens/",
                    "Login policy": "/console/logins/",
                    "Webhook ranges": "/console/ranges/",
                    "Your notifications": "/notifications/",
                    "Symbol directory": "/console/directory/",
                    "Daily volumes": "/console/volumes/",
                    "Feed uploads": "/console/uploads/",
                    "Exchange settings": "/console/exchange/",
                    "Retention and warnings": "/console/policy/",
                    "Venue settings": "/console/venue/",
                },
            ),
        ]
    },
}
