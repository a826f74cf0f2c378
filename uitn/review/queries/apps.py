from django.apps import AppConfig


class QueriesConfig(AppConfig):
    name = "uitn.review.queries"
    label = "queries"

    def ready(self) -> None:
        from uitn.entry import remarks
        from uitn.records import history
        from uitn.review.queries import following, showing

        history.followers.append(following.follow)
        remarks.sources.append(showing.remarks)
