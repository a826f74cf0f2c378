from django.apps import AppConfig


class EligibilityConfig(AppConfig):
    """Adds verdicts to the forms, so it follows them in INSTALLED_APPS."""

    name = "eligibility"

    def ready(self) -> None:
        from eligibility import diary, repeats, standing, stress_test
        from uitn.abstraction.targets import targets
        from uitn.crf.catalogue import Trial, forms, standings

        forms["F206"].verdict = diary.verdict
        forms["F206"].causes = (diary.TOO_FEW,)
        forms["F206"].expected = repeats.baseline_diary
        forms["F206"].rules += diary.baseline_rules
        targets["F206"].conclusions.append(diary.proposed_answers)
        forms["F216"].rules += diary.follow_up_rules
        forms["F13"].verdict = stress_test.verdict
        forms["F13"].causes = (stress_test.NO_LEAKAGE, stress_test.HIGH_RESIDUAL)
        forms["F13"].rules += stress_test.rules
        standings[Trial.BE_DRI] = standing.from_latest_diary
        standings[Trial.SISTER] = standing.from_stress_test
