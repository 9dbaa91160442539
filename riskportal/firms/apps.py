from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class FirmsConfig(AppConfig):
    name = "riskportal.firms"

    def ready(self) -> None:
        from riskportal.firms import sessions

        user_logged_in.connect(sessions.begin)
