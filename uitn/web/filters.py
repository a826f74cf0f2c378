"""Filters and tags that every template has."""

from datetime import date, datetime

from django import template
from django.conf import settings
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from uitn.crf.dates import show_date
from uitn.crf.numbering import on_paper
from uitn.crf.times import HOUR, show_time
from uitn.web.context import DEMO_MARKER
from uitn.web.words import worded

register = template.Library()
register.filter(on_paper)
register.filter(worded)


@register.filter
def day(when: date | None) -> str:
    """A date as the forms have it."""
    if isinstance(when, datetime):
        when = timezone.localdate(when)
    return show_date(when) if when else ""


@register.filter
def moment(when: datetime | None) -> str:
    if when is None:
        return ""
    local = timezone.localtime(when)
    return f"{day(local)} {show_time(local.hour * HOUR + local.minute)} {local.tzname()}"


@register.filter
def days_old(when: datetime) -> int:
    return (timezone.localdate() - timezone.localdate(when)).days


@register.simple_tag
def is_demo() -> bool:
    """A tag, since the page for a server error is rendered with no context."""
    return (settings.DATA_DIR / DEMO_MARKER).exists()


@register.simple_tag
def badge(state: str, label: str = "") -> SafeString:
    """A status, severity or verdict. The style sheet gives each a colour and a sign of its own."""
    words = label or worded(state).replace("-", " ").capitalize()
    return format_html('<span class="tag tag-{}">{}</span>', state, words)
