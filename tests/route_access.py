"""Who may use each route, and the status that she then gets. `test_routes.py` holds them to it.

The routes name things of site 01. The coordinator, investigator, monitor and viewer are of that
site, and the stranger is a coordinator of site 02. A post carries an empty form, or for the API a
valid body.
"""

from dataclasses import dataclass, field

from uitn.web.paths import FORM, PARTICIPANT, RECORD

COORDINATOR, INVESTIGATOR = {"coordinator"}, {"investigator"}
MANAGER, ADMIN, STRANGER = {"manager"}, {"admin"}, {"stranger"}
HER_KEYERS = COORDINATOR | MANAGER
MONITOR, VIEWER = {"monitor"}, {"viewer"}
MONITORS = MONITOR | MANAGER
HER_READERS = HER_KEYERS | INVESTIGATOR | MONITOR | VIEWER
KEYERS, CLINICAL = HER_KEYERS | STRANGER, HER_READERS | STRANGER
REGISTRY = MANAGER | ADMIN
USERS = CLINICAL | ADMIN
ANYONE = USERS | {"nobody"}
AT_THE_PAPER = HER_READERS - VIEWER
NO_ONE = set()
NOT_ALLOWED = 405


@dataclass
class Access:
    """By method, who is let in and her status. Anyone else is turned away."""

    methods: dict
    about: str = "diary"  # Which of the walk's forms the route is filled with.
    url: str = ""  # For a route that is a regular expression.
    otherwise: dict = field(default_factory=dict)  # By user, her own statuses for GET and POST.


def page(who, get=200, post=None, posters=None, **more):
    posters = who if posters is None else posters
    return Access({"GET": (who, get), "POST": (posters, post or get)}, **more)


def only(about="diary", **methods):
    """Of GET and POST, one that is not named is not allowed."""
    return Access(dict.fromkeys(("GET", "POST"), (NO_ONE, NOT_ALLOWED)) | methods, about)


_REPORTS = ("edit-checks", "queries", "pending-edits", "keyed-forms", "expected-forms")
_REPORTS += ("deviations", "screening", "screening/totals", "second-entries")
_REPORTS += ("second-entries/rates",)
_REPORTS += ("quality", "quality/rows", "missing-values")

ACCESS = {
    "": page(USERS),
    "healthz": page(ANYONE),
    "help/": page(ANYONE),
    "help/<path:name>": page(ANYONE, url="/help/site/entry.md"),
    "accounts/login/": page(ANYONE, 302, otherwise={"nobody": (200, 200)}),
    "accounts/login/code/": page(ANYONE, 302),
    "accounts/logout/": only(POST=(ANYONE, 302)),
    "accounts/password/": page(USERS),
    "accounts/second-factor/": page(USERS),
    "accounts/digest/": page(USERS),
    "accounts/typing/": page(ANYONE, 204),
    "accounts/unsent/<slug:key>/": page(USERS, 302),
    "accounts/tokens/": page(USERS),
    "accounts/tokens/<int:pk>/revoke/": only(POST=(COORDINATOR | ADMIN, 302)),
    # Participants
    "participants/": page(CLINICAL),
    "participants/find/": page(CLINICAL),
    "participants/grid/": page(CLINICAL),
    "participants/enrol/": page(KEYERS),
    PARTICIPANT: page(HER_READERS),
    PARTICIPANT + "history/": page(HER_READERS),
    PARTICIPANT + "diaries/": page(HER_READERS),
    PARTICIPANT + "labels.pdf": page(HER_READERS),
    PARTICIPANT + "visit-control-sheet.pdf": page(HER_READERS, about="stress test"),
    PARTICIPANT + "casebook.pdf": page(HER_READERS),
    PARTICIPANT + "facts/": page(HER_KEYERS),
    PARTICIPANT + "correct-id/": page(MANAGER),
    PARTICIPANT + "correct-trial/": page(MANAGER),
    PARTICIPANT + "transfer/": page(MANAGER),
    PARTICIPANT + "lock/": page(MANAGER, post=302),
    PARTICIPANT + "unlock/": page(MANAGER, 302, 200),
    # Forms
    FORM + "new/": page(HER_KEYERS),
    FORM + "abstract/": page(HER_KEYERS, post=302),
    FORM + "not-done/": page(HER_KEYERS),
    FORM + "expect-again/": page(HER_KEYERS),
    RECORD: page(HER_READERS),
    RECORD + "history/": page(HER_READERS),
    RECORD + "versions/<int:version>/": page(HER_READERS),
    RECORD + "as-of/": page(HER_READERS),
    RECORD + "her-diary/": page(HER_READERS),
    RECORD + "her-diary/edit/": page(HER_KEYERS, post=302),
    RECORD + "edit/": page(HER_KEYERS),
    RECORD + "complete/": page(HER_KEYERS, 302),
    RECORD + "void/": page(HER_KEYERS),
    RECORD + "move/": page(MANAGER),
    RECORD + "findings/<int:finding_pk>/": page(HER_KEYERS, 302, 200),
    RECORD + "sign/": page(INVESTIGATOR, about="stress test"),
    RECORD + "lock/": page(MANAGER, about="stress test"),
    RECORD + "unlock/": page(MANAGER, 302, 200),
    "study/": page(MANAGER),
    "study/settings/": page(MANAGER),
    "study/wording/": page(MANAGER),
    "study/wording/<form:slug>/": page(MANAGER),
    "study/deposit/": page(MANAGER),
    "study/deposit/texts/": page(MANAGER, post=302),
    "api/deposits": only(POST=(MANAGER, 200)),
    "api/deposit-texts": only(GET=(MANAGER, 200), POST=(MANAGER, 422)),
    "study/checks/": only(GET=(MANAGER, 200)),
    "study/checks/write/": page(MANAGER),
    "closeout/": only(GET=(MANAGER, 200)),
    "closeout/checklist/": page(MANAGER),
    "closeout/lock/": page(MANAGER),
    "sign/": only(GET=(INVESTIGATOR, 200)),
    "sign/chosen/": page(INVESTIGATOR, 302),
    "study/lock/": page(MANAGER, post=302),
    "study/unlock/": page(MANAGER, 302, 200),
    # Source documents
    FORM + "sources/": page(AT_THE_PAPER, posters=HER_KEYERS),
    RECORD + "sources/": page(AT_THE_PAPER, posters=HER_KEYERS),
    "sources/<int:pk>/pages/<int:number>/": only(GET=(AT_THE_PAPER, 200)),
    "sources/<int:pk>/withdraw/": page(HER_KEYERS),
    # Queries and double entry
    RECORD + "queries/new/": page(MONITORS),
    RECORD + "findings/<int:finding_pk>/query/": page(MONITORS),
    "queries/new/": page(MONITORS),
    PARTICIPANT + "queries/new/": page(MONITORS),
    "queries/ticked/": page(MONITORS, 302),
    "queries/review/": page(MONITORS, 302),
    "queries/<int:pk>/": page(HER_READERS),
    RECORD + "second-entry/new/": page(MANAGER, about="stress test"),
    RECORD + "second-entry/key/": page(COORDINATOR, about="interview"),
    "second-entries/shares/": page(MANAGER),
    # The coordinator is its keyer, so it is hidden from her.
    "second-entries/<int:pk>/": page(HER_READERS - COORDINATOR, post=302, posters=MANAGER),
    "second-entries/<int:pk>/keyer/": page(MANAGER),
    "second-entries/<int:pk>/cancel/": page(MANAGER),
    # The source audit
    RECORD + "source-audit/": page(MONITORS, post=400, about="stress test"),
    "reports/source-audit/": page(CLINICAL),
    "reports/source-audit/samples/": page(CLINICAL, posters=MONITORS),
    "reports/source-audit/rates/": page(CLINICAL),
    "api/audits": only(GET=(CLINICAL, 200)),
    # Reports, and data in and out
    "dashboard/": page(CLINICAL),
    "audit/": page(USERS),
    "reports/": page(USERS, 302),
    "reports/certifications/": page(USERS),
    "reports/signals/": page(MANAGER),
    **{f"reports/{name}/": page(CLINICAL) for name in _REPORTS},
    "export/": page(CLINICAL),
    "freezes/": page(CLINICAL, posters=MANAGER),
    # In the walk, the coordinator has a second entry to key, and the stranger sees no freeze.
    "freezes/changes/": page(
        CLINICAL, post=302, otherwise={"coordinator": (200, 200), "stranger": (302, 302)}
    ),
    "freezes/<int:pk>/": page(HER_READERS),
    "codebook/": page(CLINICAL),
    "archive/": page(CLINICAL - VIEWER),
    "print/": page(CLINICAL),
    "print/<form:slug>/blank.pdf": page(CLINICAL, about="stress test"),
    "print/<form:slug>/annotated.pdf": page(CLINICAL, about="stress test"),
    "import/": page(KEYERS | ADMIN),
    "import/<uuid:pk>/": page(KEYERS | ADMIN, 302, otherwise={"coordinator": (200, 200)}),
    "import/templates/<slug:name>.<slug:ending>": page(USERS),
    "jobs/": only(GET=(USERS, 200)),
    # Anyone but a job's owner is sent to her own list, which test_jobs.py shows.
    "jobs/<uuid:pk>/": only(GET=(USERS, 302)),
    "jobs/<uuid:pk>/cancel/": only(POST=(USERS, 302)),
    "jobs/<uuid:pk>/file/": only(GET=(USERS, 302)),
    # The API
    "api/": page(ANYONE),
    "api/docs": page(ANYONE),
    "api/openapi.json": only(GET=(ANYONE, 200)),
    "api/me": only(GET=(USERS, 200)),
    "api/participants": Access(  # To the stranger, site 01 is not among the choices.
        {"GET": (CLINICAL, 200), "POST": (KEYERS, 201)}, otherwise={"stranger": (200, 422)}
    ),
    "api/participants/<study_id>": only(GET=(HER_READERS, 200)),
    "api/participants/<study_id>/facts": only(PATCH=(HER_KEYERS, 200)),
    "api/forms": only(GET=(CLINICAL, 200), POST=(HER_KEYERS, 201)),
    "api/forms/validate": only(POST=(HER_READERS, 200)),
    "api/forms/<id>": only(GET=(HER_READERS, 200), PUT=(HER_KEYERS, 200)),
    "api/forms/<id>/sources": only(GET=(AT_THE_PAPER, 200)),
    "api/forms/<id>/complete": only(POST=(HER_KEYERS, 409)),
    "api/locks": only(GET=(CLINICAL, 200)),
    "api/closeout": only(GET=(CLINICAL, 200), POST=(MANAGER, 200)),
    "api/signatures": only(POST=(INVESTIGATOR, 200)),
    "api/form-locks": only(POST=(MANAGER, 200)),
    "api/checks": only(GET=(CLINICAL, 200)),
    "api/findings": only(GET=(CLINICAL, 200)),
    "api/findings/<id>": only(GET=(HER_READERS, 200)),
    "api/findings/<id>/confirm": only(POST=(HER_KEYERS, 200)),
    "api/findings/<id>/waive": only("error", POST=(MANAGER, 200)),
    "api/findings/<id>/query": only(POST=(MONITORS, 201)),
    "api/queries": only(GET=(CLINICAL, 200), POST=(MONITORS, 201)),
    "api/participant-queries": only(POST=(MONITORS, 201)),
    "api/queries/<id>": only(GET=(HER_READERS, 200)),
    "api/queries/<id>/answer": only(POST=(HER_KEYERS, 200)),
    "api/queries/<id>/close": only(POST=(MONITORS, 200)),
    "api/queries/<id>/reopen": only(POST=(MONITORS, 409)),
    "api/exports": only(POST=(CLINICAL, 200)),
    "api/freezes": only(GET=(CLINICAL, 200), POST=(MANAGER, 409)),  # Its name is taken.
    "api/freezes/<id>/download": Access(
        {"GET": (NO_ONE, NOT_ALLOWED), "POST": (HER_READERS, 200)},
        otherwise={"coordinator": (NOT_ALLOWED, 409)},
    ),
    "api/changes": Access(
        {"GET": (CLINICAL, 200), "POST": (NO_ONE, NOT_ALLOWED)},
        url="/api/changes?since=Cut",
        otherwise=dict.fromkeys(("coordinator", "stranger"), (409, NOT_ALLOWED)),
    ),
    "api/participants/<study_id>/casebook": only(GET=(HER_READERS, 200)),
    "api/printed-forms/<form>": only(GET=(CLINICAL, 200)),
    "api/printouts": Access(
        only(POST=(CLINICAL, 200)).methods, otherwise={"stranger": (NOT_ALLOWED, 409)}
    ),
    "api/archives": Access(  # A form is hidden from the coordinator, so hers would not be whole.
        only(POST=(CLINICAL - VIEWER, 200)).methods,
        otherwise={"stranger": (NOT_ALLOWED, 422), "coordinator": (NOT_ALLOWED, 409)},
    ),
    # The registry
    "admin/": page(REGISTRY),
    "admin/login/": page(REGISTRY, 302),
    "admin/logout/": page(ANYONE, 302, otherwise=dict.fromkeys(REGISTRY, (NOT_ALLOWED, 302))),
    "admin/password_change/": page(REGISTRY, 302),
    "admin/password_change/done/": page(REGISTRY, post=NOT_ALLOWED),
    "admin/autocomplete/": only(GET=(NO_ONE, 403)),
    "admin/jsi18n/": page(REGISTRY, post=NOT_ALLOWED),
    "admin/^(?P<app_label>registry)/$": page(REGISTRY, url="/admin/registry/"),
    "admin/(?P<url>.*)$": page(NO_ONE, url="/admin/nowhere/"),
}
for model in ("site", "staff", "certification", "account"):
    listed = f"admin/registry/{model}/"
    ACCESS |= {
        listed: page(REGISTRY),
        listed + "add/": page(ADMIN),
        listed + "<path:object_id>/": page(REGISTRY, 302),
        listed + "<path:object_id>/change/": page(REGISTRY, posters=ADMIN),
        listed + "<path:object_id>/history/": page(REGISTRY),
        listed + "<path:object_id>/delete/": page(NO_ONE),
    }
