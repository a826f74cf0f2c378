from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "uitn.audit"

    def ready(self) -> None:
        from uitn.audit import triggers

        post_migrate.connect(triggers.install, sender=self)
