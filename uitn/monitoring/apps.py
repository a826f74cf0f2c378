from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "uitn.monitoring"

    def ready(self) -> None:
        from uitn.monitoring import logbook, marking
        from uitn.records import history, verifiable

        history.followers.append(marking.follow)
        verifiable.kinds.extend((logbook.Samples, logbook.Audits))
