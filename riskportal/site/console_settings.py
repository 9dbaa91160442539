"""The ops console's theme and menu."""

from typing import Any


def _group(title: str, links: dict[str, str]) -> dict[str, Any]:
    return {"title": title, "items": [{"title": name, "link": link} for name, link in links.items()]}


UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Ops console",
    "STYLES": [
        "/static/css/tokens.css",
        "/static/console/frame.css",
        "/static/console/controls.css",
        "/static/console/content.css",
        "/static/console/files.css",
    ],
    # Unfold paints each scheme with its own steps of one scale. These point them at the portal's tokens.
    "COLORS": {
        "base": {
            "50": "var(--raised)",
            "200": "var(--line)",
            "400": "var(--muted)",
            "500": "var(--muted)",
            "700": "var(--edge)",
            "800": "var(--line)",
            "900": "var(--surface)",
        },
        "primary": dict.fromkeys(("500", "600", "700"), "var(--accent)"),
        "font": {
            f"{weight}-{scheme}": f"var(--{token})"
            for weight, token in (("subtle", "muted"), ("default", "text"), ("important", "text"))
            for scheme in ("light", "dark")
        },
    },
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
                    "Venue settings": "/console/venue/",
                },
            ),
        ]
    },
}
