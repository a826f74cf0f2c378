from django.apps import AppConfig


class DepositsConfig(AppConfig):
    name = "uitn.deposits"

    def ready(self) -> None:
        from uitn.deposits import codes, reviewing
        from uitn.records import verifiable

        verifiable.kinds.extend((codes.KeptKey, reviewing.Reviews))
