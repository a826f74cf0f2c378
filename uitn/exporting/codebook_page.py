"""The codebook of the forms that a user may see."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.exporting import codebook
from uitn.exporting.selection import Selection
from uitn.registry.roles import Right
from uitn.web.lookups import account


def show(request: HttpRequest) -> HttpResponse:
    selection = Selection(account(request, Right.SEE))
    return render(request, "codebook/page.html", codebook.contents(selection))
