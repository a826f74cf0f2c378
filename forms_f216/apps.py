from django.apps import AppConfig
from django.utils.module_loading import import_string


class F216Config(AppConfig):
    name = "forms_f216"

    def ready(self) -> None:
        from forms_f216 import abstracting, models, rules, samples
        from uitn.abstraction.targets import targets
        from uitn.crf import catalogue
        from uitn.diary import measures, summaries
        from uitn.diary.rules import DIARY_RULES

        targets[rules.CODE] = abstracting.TARGET
        catalogue.register(
            catalogue.FormSpec(
                code=rules.CODE,
                title="Ten-week bladder diary",
                trial=catalogue.Trial.BE_DRI,
                model=models.F216,
                rules=[
                    *DIARY_RULES,
                    *rules.rules,
                    *import_string("eligibility.diary.follow_up_rules"),
                ],
                activity=("first_valid_day", "distributed_on"),
                invalid=summaries.is_invalid,
                deviation=summaries.deviation,
                expected=rules.expected,
                sample=samples.SAMPLER,
                measures=measures.MEASURES,
                baseline="F206",
                visit_date="abstracted_on",  # The diary is kept before the visit.
            )
        )
