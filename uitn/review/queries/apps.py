from django.apps import AppConfig


class QueriesConfig(AppConfig):
    name = "uitn.review.queries"
    label = "queries"
