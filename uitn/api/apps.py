from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "uitn.api"

    def ready(self) -> None:
        from uitn.accounts import resets
        from uitn.api import tokens

        resets.revokers.append(tokens.revoke_all)
