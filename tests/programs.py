"""Use the API as a program would."""

import json

from django.test import Client

from uitn.api import tokens
from uitn.audit.trail import Act


class Program:
    def __init__(self, user):
        secret = tokens.make(Act(user), f"Test {user.tokens.count()}")
        self.client = Client(
            enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"}
        )

    def send(self, method, path, body=None):
        data = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
        url = path if path.startswith("/api/") else f"/api/{path}"
        return self.client.generic(method, url, data, "application/json")

    def __call__(self, method, path, body=None, status=200):
        response = self.send(method, path, body)
        assert response.status_code == status, response.content
        return response.json()

    def fails(self, method, path, body, status, code):
        """The error's details by item, once its shape has been checked."""
        self.error = error = self(method, path, body, status)
        assert error.keys() == {"code", "message", "details"}
        assert error["code"] == code, error
        assert all(each["message"] for each in [error, *error["details"]])
        return {detail["item"]: detail for detail in error["details"]}

    def all(self, path):
        items = []
        while path:
            page = self("GET", path)
            items, path = items + page["items"], page["next"]
        return items
