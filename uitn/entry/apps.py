from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class EntryConfig(AppConfig):
    name = "uitn.entry"

    def ready(self) -> None:
        from uitn.entry import drafts
        from uitn.records import history

        history.followers.append(drafts.follow_move)
        user_logged_in.connect(drafts.forget_ended)
