"""The API's routes gathered, and their OpenAPI document."""

from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from ninja import NinjaAPI
from ninja.operation import Operation
from ninja.security import HttpBearer

from uitn.api import (
    audits,
    casebooks,
    checks,
    closeout,
    deposits,
    document_schemas,
    errors,
    exports,
    findings,
    forms,
    freezes,
    participants,
    queries,
    sources,
)
from uitn.api.inputs import BodyParser
from uitn.api.middleware import ROOT
from uitn.web.lookups import account


class Token(HttpBearer):
    """Declares the scheme. `TokenMiddleware` has turned away whoever has no token."""

    def authenticate(self, request: HttpRequest, token: str) -> object:
        return account(request)


class Api(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__


api = Api(
    title="UITN DMS",
    version="1",
    description="Participants, forms, findings, checks, queries and exports.",
    urls_namespace="api",
    auth=Token(),
    parser=BodyParser(),
    # Ninja's own page needs a CDN or an inline script.
    openapi_url=None,
    docs_url=None,
)
for part in (
    *(participants, forms, sources, findings, checks, queries, audits),
    *(exports, deposits, freezes, casebooks, closeout),
):
    api.add_router("", part.router)
for kind in errors.EXPECTED:
    api.add_exception_handler(kind, errors.respond)


@cache
def _of_routes() -> dict[str, Any]:
    document = dict(api.get_openapi_schema(path_prefix=ROOT))
    error = errors.Error.model_json_schema(
        ref_template=document_schemas.reference("{model}")["$ref"]
    )
    document["components"]["schemas"] |= error.pop("$defs") | {"Error": error}
    content = {"application/json": {"schema": document_schemas.reference("Error")}}
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["summary"] = operation["summary"].capitalize()
            operation["responses"]["4XX"] = {
                "description": "Nothing was changed",
                "content": content,
            }
    return document


def openapi() -> dict[str, Any]:
    """The forms are described afresh, since a study can reword them."""
    components = _of_routes()["components"]
    schemas = components["schemas"] | document_schemas.components()
    return _of_routes() | {"components": components | {"schemas": schemas}}


@login_not_required
@csrf_exempt
@require_safe
def openapi_json(request: HttpRequest) -> HttpResponse:
    return JsonResponse(openapi())
