from django.apps import AppConfig


class DoubleEntryConfig(AppConfig):
    name = "uitn.review.double_entry"
    label = "double_entry"
