"""The codebook of the forms that a user may see."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.crf import catalogue
from uitn.exporting import codebook
from uitn.exporting.selection import Selection
from uitn.registry.roles import Right
from uitn.web.lookups import account, spec_or_404


def show(request: HttpRequest) -> HttpResponse:
    user, slug = account(request, Right.SEE), request.GET.get("form")
    shown = spec_or_404(slug) if slug else None
    book = codebook.contents(Selection(user, forms=[shown.code] if shown else []))
    choice = {"specs": catalogue.forms.values(), "shown": shown}
    return render(request, "codebook/page.html", book | choice)
