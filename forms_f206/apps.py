from dataclasses import replace

from django.apps import AppConfig
from django.utils.module_loading import import_string


class F206Config(AppConfig):
    name = "forms_f206"

    def ready(self) -> None:
        from forms_f206 import abstracting, models, rules, samples, series
        from uitn.abstraction.targets import targets
        from uitn.crf import catalogue
        from uitn.diary import measures, summaries
        from uitn.diary.rules import DIARY_RULES

        # `eligibility` imports this package, so its parts are named by their paths.
        target, proposed = abstracting.TARGET, import_string("eligibility.diary.proposed_answers")
        targets[series.CODE] = replace(target, conclusions=[*target.conclusions, proposed])
        catalogue.register(
            catalogue.FormSpec(
                code=series.CODE,
                title="Baseline bladder diary",
                trial=catalogue.Trial.BE_DRI,
                model=models.F206,
                rules=[
                    *DIARY_RULES,
                    *rules.rules,
                    *import_string("eligibility.diary.baseline_rules"),
                ],
                activity=("first_valid_day", "distributed_on"),
                repeat_key=series.ORDER,
                verdict=import_string("eligibility.diary.verdict"),
                causes=(import_string("eligibility.diary.TOO_FEW"),),
                expected=import_string("eligibility.repeats.baseline_diary"),
                invalid=summaries.is_invalid,
                deviation=summaries.deviation,
                sample=samples.SAMPLER,
                measures=measures.MEASURES,
            )
        )
