from django.apps import AppConfig


class DoubleEntryConfig(AppConfig):
    name = "uitn.review.double_entry"
    label = "double_entry"

    def ready(self) -> None:
        from uitn.records import history, verifiable
        from uitn.review.double_entry import choosing, verifying

        history.followers.append(choosing.follow)
        verifiable.kinds.extend((verifying.SecondEntries, verifying.Shares))
