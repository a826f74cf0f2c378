from django.apps import AppConfig


class ChecksConfig(AppConfig):
    name = "uitn.checks"

    def ready(self) -> None:
        from uitn.checks import models, stored, verifying
        from uitn.crf import titles
        from uitn.records import study_checks, verifiable

        study_checks.source.rules = stored.rules
        study_checks.source.quotations = models.Quotation.objects.all
        titles.sources.append(stored.titles)
        verifiable.kinds.append(verifying.Checks)
