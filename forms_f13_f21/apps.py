from django.apps import AppConfig
from django.utils.module_loading import import_string


class SisterFormsConfig(AppConfig):
    name = "forms_f13_f21"

    def ready(self) -> None:
        from forms_f13_f21 import models, samples
        from forms_f13_f21.control_sheet import CONTROL_SHEET
        from forms_f13_f21.rules import f13, f21
        from uitn.crf import catalogue, schedule

        # `eligibility` imports this package, so its parts are named by their paths.
        catalogue.register(
            catalogue.FormSpec(
                code=f13.CODE,
                title="Baseline stress test",
                trial=catalogue.Trial.SISTER,
                model=models.F13,
                rules=[*f13.rules, *import_string("eligibility.stress_test.rules")],
                activity=("tested_on",),
                verdict=import_string("eligibility.stress_test.verdict"),
                causes=(
                    import_string("eligibility.stress_test.NO_LEAKAGE"),
                    import_string("eligibility.stress_test.HIGH_RESIDUAL"),
                ),
                expected=schedule.at_baseline,
                sample=samples.STRESS_TEST,
            )
        )
        catalogue.register(
            catalogue.FormSpec(
                code=f21.CODE,
                title="Six-week follow-up interview",
                trial=catalogue.Trial.SISTER,
                model=models.F21,
                rules=[*f21.rules],
                activity=("interviewed_on",),
                expected=schedule.after_randomization(f21.FIRST_DAY, f21.TARGET_DAY, f21.LAST_DAY),
                sample=samples.INTERVIEW,
                printouts=(CONTROL_SHEET,),
                events={
                    "adverse_event": "Adverse event or complication",
                    "saw_clinician": "Visit to a physician, NP or PA",
                    "went_to_emergency": "Emergency room visit",
                    "had_surgery": "New abdominal or pelvic surgery",
                    "was_admitted": "Other hospital stay",
                    "took_antibiotics": "Antibiotics",
                },
            )
        )
