"""Where a message waits for the next page."""

from typing import Any

from django.contrib.messages.storage.base import Message
from django.contrib.messages.storage.cookie import CookieStorage
from django.contrib.messages.storage.fallback import FallbackStorage
from django.contrib.messages.storage.session import SessionStorage
from django.http import HttpResponseBase

IMPERSONAL = "impersonal"  # the tag of a message that names no participant and quotes no value


class Notices(FallbackStorage):
    """In the session, so that nothing clinical stays in the browser.

    Impersonal ones go in a cookie, which spares a save a second write to the disk.
    """

    storage_classes = (CookieStorage, SessionStorage)
    storages: list[Any]

    def _get(self) -> tuple[list[Message], bool]:
        return [message for each in self.storages for message in each._get()[0] or ()], True

    def _store(self, messages: list[Message], response: HttpResponseBase) -> list[Message]:
        cookie, session = self.storages
        impersonal = [message for message in messages if message.extra_tags == IMPERSONAL]
        if impersonal or cookie.cookie_name in self.request.COOKIES:
            cookie._store(impersonal, response)
        session._store([each for each in messages if each.extra_tags != IMPERSONAL], response)
        return []
