"""The reference page, rendered on the server from the OpenAPI document."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.api.document_schemas import Schema
from uitn.api.errors import CODES
from uitn.api.routes import openapi
from uitn.crf import catalogue


@dataclass(frozen=True)
class Kind:
    """One of the kinds of value that a field takes."""

    words: str
    link: str = ""


@dataclass(frozen=True)
class Row:
    name: str
    kinds: list[Kind]
    required: bool
    about: str


def _plain(schema: Schema) -> str:
    if "const" in schema:
        return f"{schema['const']} {schema['title']}".strip()
    if schema.get("type") == ["string", "null"]:
        return str(schema.get("title", ""))
    if "minimum" in schema and "maximum" in schema:
        unit = schema["title"] if schema["type"] == "number" else ""
        return f"{schema['minimum']} to {schema['maximum']} {unit}".strip()
    if "maxItems" in schema:
        return f"up to {schema['maxItems']} rows"
    return str(schema.get("format") or schema.get("type", "any"))


class Reference:
    def __init__(self, document: dict[str, Any]) -> None:
        self.paths, self.schemas = document["paths"], document["components"]["schemas"]

    def kinds(self, schema: Schema) -> list[Kind]:
        if options := schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf"):
            return [kind for option in options for kind in self.kinds(option) if kind.words]
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            named = self.schemas[name]
            return self.kinds(named) if "enum" in named else [Kind(name, name)]
        if "enum" in schema:
            return [Kind(str(value)) for value in schema["enum"]]
        if schema.get("type") == "array":
            return [Kind(f"list of {k.words}", k.link) for k in self.kinds(schema["items"])]
        return [Kind(_plain(schema))]

    def rows(self, schema: Schema, titled: bool = False, prefix: str = "") -> Iterator[Row]:
        """`titled` where titles are items' labels, and not the fields' names over again."""
        for name, field in schema.get("properties", {}).items():
            said = (field.get("title") if titled else "", field.get("description"))
            required = name in schema.get("required", ())
            yield Row(prefix + name, self.kinds(field), required, " · ".join(filter(None, said)))
            yield from self.rows(field, titled, f"{prefix}{name}.")
            yield from self.rows(field.get("items", {}), titled, f"{prefix}{name}.n.")

    def _operation(self, method: str, path: str, operation: Schema) -> dict[str, Any]:
        fields = [
            Row(
                each["name"],
                self.kinds(each["schema"]),
                each["required"],
                each.get("description", ""),
            )
            for each in operation["parameters"]
            if each["in"] == "query"
        ]
        if body := operation.get("requestBody"):
            (named,) = self.kinds(body["content"]["application/json"]["schema"])
            fields += self.rows(self.schemas[named.link])
        answers = [
            (status, self.kinds(content["schema"]) if kind.endswith("json") else [Kind(kind)])
            for status, response in operation["responses"].items()
            for kind, content in response.get("content", {}).items()
        ]
        return operation | {"method": method, "path": path, "fields": fields, "answers": answers}

    def topics(self) -> dict[str, list[dict[str, Any]]]:
        topics = defaultdict(list)
        for path, operations in self.paths.items():
            for method, operation in operations.items():
                topics[operation["tags"][0]].append(self._operation(method, path, operation))
        return dict(topics)

    def shapes(self, roots: list[str]) -> dict[str, dict[str, Any]]:
        """These schemas, and all that they refer to."""
        shapes: dict[str, dict[str, Any]] = {}
        while roots:
            if (name := roots.pop()) and name not in shapes:
                schema = self.schemas[name]
                rows = list(self.rows(schema, name == "Facts" or name in catalogue.forms))
                options = self.kinds(schema) if "oneOf" in schema else []
                shapes[name] = {"about": schema.get("description"), "rows": rows, "kinds": options}
                roots += [kind.link for kind in options + [k for r in rows for k in r.kinds]]
        return dict(sorted(shapes.items(), key=lambda pair: (pair[0] in catalogue.forms, pair[0])))


@login_not_required
def docs(request: HttpRequest) -> HttpResponse:
    reference = Reference(openapi())
    topics = reference.topics()
    operations = [each for topic in topics.values() for each in topic]
    named = [kind for each in operations for _, kinds in each["answers"] for kind in kinds]
    named += [kind for each in operations for row in each["fields"] for kind in row.kinds]
    context = {
        "topics": topics,
        "shapes": reference.shapes([kind.link for kind in named]),
        "codes": CODES,
        "forms": catalogue.forms,
    }
    return render(request, "api/docs.html", context)
