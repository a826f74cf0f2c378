from django.apps import AppConfig


class DoubleEntryConfig(AppConfig):
    name = "uitn.review.double_entry"
    label = "double_entry"

    def ready(self) -> None:
        from uitn.records import history
        from uitn.review.double_entry import choosing

        history.followers.append(choosing.follow)
