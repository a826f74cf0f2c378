from django.apps import AppConfig


class StudyConfig(AppConfig):
    name = "uitn.study"

    def ready(self) -> None:
        from uitn.records import verifiable
        from uitn.study.verifying import NamedWordings, Settings

        verifiable.kinds += [Settings, NamedWordings]
