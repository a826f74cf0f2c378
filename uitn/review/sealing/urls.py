from django.urls import path

from uitn.review.sealing import locks, signature
from uitn.web.paths import PARTICIPANT, RECORD

urlpatterns = [
    path(RECORD + "sign/", signature.sign, name="sign-form"),
    path(RECORD + "lock/", locks.lock_form, name="lock-form"),
    path(RECORD + "unlock/", locks.unlock_form, name="unlock-form"),
    path(PARTICIPANT + "lock/", locks.lock, name="lock-participant"),
    path(PARTICIPANT + "unlock/", locks.unlock, name="unlock-participant"),
    path("study/lock/", locks.lock, name="lock-study"),
    path("study/unlock/", locks.unlock, name="unlock-study"),
]
