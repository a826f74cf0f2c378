from django.apps import AppConfig


class SourcesConfig(AppConfig):
    name = "uitn.sources"

    def ready(self) -> None:
        from uitn.records import history, kept_files, verifiable
        from uitn.sources import attaching, models, verifying

        history.followers.append(attaching.follow)
        verifiable.kinds.extend((verifying.OfForms, verifying.Waiting))
        kept_files.register(models.SourceDocument, "digest")
        kept_files.register(models.SourcePage, "digest")
