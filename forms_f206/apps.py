from django.apps import AppConfig


class F206Config(AppConfig):
    name = "forms_f206"

    def ready(self) -> None:
        from forms_f206 import abstracting, models, rules, samples, series
        from uitn.abstraction.targets import targets
        from uitn.crf import catalogue
        from uitn.diary import measures, summaries
        from uitn.diary.rules import DIARY_RULES

        targets[series.CODE] = abstracting.TARGET
        # eligibility/apps.py adds the verdict, its rules (eligibility/diary.py) and the window of a
        # repeat (eligibility/repeats.py). They read this form, so it cannot import them.
        catalogue.register(
            catalogue.FormSpec(
                code=series.CODE,
                title="Baseline bladder diary",
                trial=catalogue.Trial.BE_DRI,
                model=models.F206,
                rules=[*DIARY_RULES, *rules.rules],
                activity=("first_valid_day", "distributed_on"),
                repeat_key=series.ORDER,
                invalid=summaries.is_invalid,
                deviation=summaries.deviation,
                sample=samples.SAMPLER,
                measures=measures.MEASURES,
            )
        )
