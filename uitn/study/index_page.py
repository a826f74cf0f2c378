from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.registry.roles import Right
from uitn.web.lookups import account


def index(request: HttpRequest) -> HttpResponse:
    account(request, Right.MANAGE)
    return render(request, "study/index.html")
