from django.apps import AppConfig


class FreezesConfig(AppConfig):
    name = "uitn.freezes"

    def ready(self) -> None:
        from uitn.freezes import logbook, models
        from uitn.records import kept_files, verifiable

        verifiable.kinds.append(logbook.Freezes)
        kept_files.register(models.FrozenFile, "digest")
