"""The page on which an investigator reads a form and signs it."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.auth import authenticate
from django.http import HttpRequest, HttpResponse
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables

from uitn.audit.trail import Act
from uitn.records import signing, storage
from uitn.records.models import FindingState, Record
from uitn.records.states import Step
from uitn.records.visibility import visible_findings
from uitn.registry.roles import Right
from uitn.review.record_actions import ask
from uitn.review.sealing.open_work import open_on_form
from uitn.review.sheet import Sheet
from uitn.web.lookups import account, record_or_404
from uitn.web.meanwhile import follows_corrections


class SignForm(forms.Form):
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
        error_messages={"required": "Enter your password to sign."},
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.POST or None)
        self.request = request

    @sensitive_variables()
    def clean_password(self) -> None:
        user, password = account(self.request), self.cleaned_data["password"]
        # As a login does it, so that whatever limits failed logins limits this too.
        if authenticate(self.request, username=user.username, password=password) != user:
            raise forms.ValidationError("That password was not accepted. Nothing was signed.")


@sensitive_post_parameters("password")
@follows_corrections
def sign(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    record, user = record_or_404(request, study_id, slug, pk, Right.SIGN), account(request)

    def perform(act: Act, version: int) -> Record:
        signing.sign_form(act, record, version)
        messages.success(request, f"You have signed {record}.")
        return record

    findings = visible_findings(user).filter(record=record).exclude(state=FindingState.RESOLVED)
    sheet = Sheet(
        record.layout,
        storage.load(record),
        dict(record.attributions.values_list("key", "staff__name")),
        findings.select_related("accepted_by").order_by("id"),
    )
    return ask(
        request,
        record,
        Step.SIGN,
        SignForm(request),
        "review/sealing/sign.html",
        perform,
        sheet=sheet,
        meaning=signing.MEANING,
        open_work=[each for each in open_on_form(user, record, unsigned=False) if each.count],
    )
