from django.apps import AppConfig


class EligibilityConfig(AppConfig):
    """Says how each trial decides a participant's standing. A form names its own verdict."""

    name = "eligibility"

    def ready(self) -> None:
        from eligibility import standing
        from uitn.crf.catalogue import Trial, standings

        standings[Trial.BE_DRI] = standing.from_latest_diary
        standings[Trial.SISTER] = standing.from_stress_test
