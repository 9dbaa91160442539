from typing import Any

UNFOLD: dict[str, Any] = {"SITE_TITLE": "riskportal", "SITE_HEADER": "riskportal"}
