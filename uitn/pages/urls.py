from django.urls import path

from uitn.exporting import codebook_page
from uitn.pages import corrections, enrolment, facts, grid, health, home, listing, participant
from uitn.pages.audit.views import audit
from uitn.pages.exports import export
from uitn.web.paths import FORM, PARTICIPANT

urlpatterns = [
    path("audit/", audit, name="audit"),
    path("", home.home, name="home"),
    path("healthz", health.healthz, name="healthz"),
    path("export/", export, name="export"),
    path("codebook/", codebook_page.show, name="codebook"),
    path("participants/", listing.participants, name="participants"),
    path("participants/find/", listing.find, name="find"),
    path("participants/grid/", grid.show, name="form-grid"),
    path("participants/enrol/", enrolment.enrol, name="enrol"),
    path(PARTICIPANT, participant.participant, name="participant"),
    path(PARTICIPANT + "history/", participant.history, name="participant-history"),
    path(PARTICIPANT + "facts/", facts.edit_facts, name="edit-facts"),
    path(PARTICIPANT + "correct-id/", corrections.correct_id, name="correct-id"),
    path(PARTICIPANT + "correct-trial/", corrections.correct_trial, name="correct-trial"),
    path(PARTICIPANT + "transfer/", corrections.transfer, name="transfer"),
    path(FORM + "not-done/", corrections.mark_not_done, name="not-done"),
    path(FORM + "expect-again/", corrections.expect_again, name="expect-again"),
]
