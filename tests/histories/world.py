"""The small study that each history starts from, and the papers that can be keyed into it."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import time_machine

from tests import documents, freezes
from tests.documents import changed, typed
from tests.factories import AccountFactory, certified_staff
from tests.study import Study
from uitn.audit.trail import Act
from uitn.records import actions, signing
from uitn.review.double_entry import choosing

# Late on the Friday before the clocks go forward in the United States.
START = datetime(2025, 3, 7, 23, 0, tzinfo=ZoneInfo("America/New_York"))
DIARY, REPEAT, FOLLOW_UP = date(2024, 12, 20), date(2025, 2, 1), date(2025, 2, 20)
TEST, SURGERY = date(2025, 1, 6), date(2025, 1, 20)
VISITOR = "VIS"  # on papers of the first site, though registered only at the second


def _f13(**items):
    return documents.f13(B6=typed(TEST), B8=typed(TEST), C2=typed(TEST)) | items


def _f21(**items):
    return documents.f21(A3=typed(SURGERY + timedelta(42))) | items


def _f206(first=DIARY, **items):
    return documents.f206(first, events=2, **items)


def _invalid_f206(**items):
    return documents.invalid_f206(A5="12/01/2024", A3="12/12/2024", **items)


PAPERS = {
    "eligible diary": _f206(),
    "ineligible diary": _f206(accidents=0),
    "repeat diary": _f206(REPEAT, A7=1),
    "miscounted diary": _f206(E5=99),
    "diary with a large void": changed(_f206(), {"D.1.events.2.voided": 40}),
    "invalid diary": _invalid_f206(),
    "invalid diary from the visitor": _invalid_f206(A6=VISITOR),
    "follow-up diary": documents.f216(FOLLOW_UP, events=2),
    "stress test": _f13(),
    "stress test with a large residual": _f13(B4=200),
    "stress test from the visitor": _f13(B9=VISITOR),
    "stress test dated tomorrow": _f13(C2="03/08/2025"),
    "stress test by someone uncertified": _f13(B7="NEW"),
    "interview": _f21(),
    "interview awaiting a record": _f21(
        C1=1, C2=[{"date": "02/2025", "reason": "Cystitis", "source": 5}], D1=1
    ),
}

# Each is tried on whichever form holds its first path.
SLIPS = [
    {"E8": "A note"},
    {"E5": 99},
    {"E5": 7},
    {"D.1.pads": 25},
    {"D.1.pads": 3},
    {"D.1.events.2.voided": 40},
    {"D.2.events": [{"time": "7:00 AM", "type": 2, "leaked": 1, "accident": 1}]},
    {"A6": VISITOR},
    {"A6": "KLT"},
    {"B3": 400},
    {"B3": 150},
    {"B9": VISITOR},
    {"B18": 14},
    {"A4": "123"},
]

FACTS = [
    {"planned_randomization": date(2025, 4, 30)},
    {"planned_randomization": None},
    {"randomized": SURGERY},
    {"randomized": None},
    {"popq_stage": 3},
    {"popq_stage": 0, "uds_pvr": 200},
    {"f22": date(2025, 3, 5)},
    {"f280": date(2025, 1, 2)},
    {"f280": date(2025, 1, 2), "f280_reason": 3},
    {"f280": None, "f280_reason": None},
]


class World(Study):
    """Two sites that share their staff. `manager` never keys twice, so nothing is hidden there."""

    def __init__(self):
        super().__init__()
        self.sites = [self.site, self.other_site]
        for person in self.staff.values():
            person.sites.add(self.other_site)
        self.staff[VISITOR] = certified_staff(VISITOR, self.other_site)
        self.colleague = AccountFactory(
            username="colleague", is_coordinator=True, sites=[self.site]
        )
        self.deputy = AccountFactory(username="deputy", is_data_manager=True)
        self.put_registry_in_trail()
        second_be_dri = self.enrol("01000002", "BE-DRI")
        second_sister = self.enrol("02000002", "SISTEr")
        self.enrol("02000003", "SISTEr", self.other_site)

        # Some work is under way, or a short history would be spent on beginning it.
        self.save(PAPERS["eligible diary"])
        invalid = PAPERS["invalid diary"] | {"A1": second_be_dri.study_id}
        choosing.choose(Act(self.manager), self.save(invalid, complete=True).record, self.colleague)
        self.save(PAPERS["stress test with a large residual"], complete=True)
        visited = self.save(PAPERS["stress test from the visitor"] | {"A1": second_sister.study_id})
        self.accept(visited.record, "certification")
        actions.complete_form(Act(self.coordinator), visited.record)
        signing.sign_form(Act(self.investigator), visited.record, visited.record.version + 1)
        with time_machine.travel(START.timestamp(), tick=False):
            self.first_freeze = freezes.frozen("Start")
