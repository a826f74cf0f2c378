"""Each piece of open work, and whether it can be reached from home by someone who may do it."""

from typing import NamedTuple
from urllib.parse import urldefrag, urljoin, urlsplit

from django.db.models import Q
from django.test import Client
from django.urls import resolve
from lxml import html

from uitn.monitoring.models import TO_DO, Audit
from uitn.records.expectations import expected_today
from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.seals import lock_over
from uitn.records.states import Status, Step
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.review.double_entry.models import UNSETTLED, SecondEntry, State
from uitn.review.queries.models import Query
from uitn.review.queries.states import QueryState

_OPEN_TO_CHANGE = (Status.INCOMPLETE, Status.COMPLETE, Status.SIGNED)


class Work(NamedTuple):
    what: str
    doers: list
    links: set  # Any one of them leads to it.


def _open_work(world):
    accounts = list(Account.objects.filter(is_active=True).order_by("-is_coordinator", "pk"))

    def work(what, participant, right, *links, among=accounts, step=Step.EDIT):
        doers = [user for user in among if user.may(right, participant.site_id)]
        stopped = lock_over(participant, step)
        return Work(f"{what} of {participant}", [] if stopped else doers, set(links))

    def on(record, what, right, *routes, step=Step.EDIT):
        links = map(record.url, ("record", *routes))
        return work(f"{what} {record.form}", record.participant, right, *links, step=step)

    for entry in SecondEntry.objects.filter(state__in=UNSETTLED):
        record, keyers = entry.record, [user for user in accounts if user == entry.keyer]
        link = record.url("key-again")
        keying = work("keying again", record.participant, Right.KEY, link, among=keyers)
        if entry.state == State.WAITING and keying.doers:
            yield keying
        elif record.status in _OPEN_TO_CHANGE:
            link = entry.get_absolute_url()
            links = link, f"{link}keyer/"
            yield work(f"a second entry, {entry.state},", record.participant, Right.MANAGE, *links)
    for audit in Audit.objects.filter(state__in=TO_DO, record__status__in=_OPEN_TO_CHANGE[1:]):
        yield work(
            str(audit),
            audit.record.participant,
            Right.AUDIT,
            audit.get_absolute_url(),
            step=Step.AUDIT,
        )
    unclosed = Query.objects.exclude(state=QueryState.CLOSED)
    for query in unclosed.filter(Q(record=None) | Q(record__status__in=_OPEN_TO_CHANGE)):
        right = Right.KEY if query.state == QueryState.OPEN else Right.MANAGE
        yield work(str(query), query.whose, right, query.get_absolute_url(), step=Step.QUERY)
    for record in Record.objects.filter(status=Status.INCOMPLETE):
        yield on(record, "completing", Right.KEY, "edit-form")
    for record in Record.objects.filter(status=Status.COMPLETE):
        yield on(record, "signing", Right.SIGN, "sign-form", step=Step.SIGN)
    findings = StoredFinding.objects.filter(state=FindingState.OPEN)
    for finding in findings.filter(record__status__in=_OPEN_TO_CHANGE):
        yield on(finding.record, f"{finding.rule} on", Right.KEY, "edit-form")
    for due in expected_today(world.manager, "due", "overdue"):
        her = due.participant
        yield work(f"a due {due.form}", her, Right.KEY, her.get_absolute_url())


class Browsing:
    """One user's home page, then the lists that it leads to, each read only when it is needed."""

    def __init__(self, user):
        self.client = Client()
        self.client.force_login(user)
        self.found, self.lists = set(), []
        self.lists = list(dict.fromkeys(filter(_is_a_list, self._read("/"))))

    def _read(self, address):
        page = html.fromstring(self.client.get(address).content)
        links = [urldefrag(urljoin(address, href)).url for href in page.xpath("//main//a/@href")]
        self.found |= {urlsplit(link).path for link in links}
        self.lists += [urljoin(address, href) for href in page.xpath("//a[@rel='next']/@href")]
        return links

    def reaches(self, links):
        while self.lists and not links & self.found:
            self._read(self.lists.pop(0))
        return bool(links & self.found)


def _is_a_list(address):
    """Not the page of one participant or form, through which anything can be stumbled on."""
    return resolve(urlsplit(address).path).kwargs.keys() <= {"slug"}


def open_work_can_be_reached(world):
    browsing = {}

    def reaches(user, links):
        if user not in browsing:
            browsing[user] = Browsing(user)
        return browsing[user].reaches(links)

    for what, doers, links in _open_work(world):
        assert not doers or any(reaches(user, links) for user in doers), (
            f"No home page leads to {what}"
        )
