"""Use an entry screen through plain HTTP, as a browser with no script would."""

import json
from html.parser import HTMLParser

from uitn.crf.typed import flatten


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.hidden, self.textarea, self.templates = {}, {}, None, 0

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name = attributes.get("name")
        self.templates += tag == "template"
        if self.templates or not name:
            return
        if tag == "textarea":
            self.textarea, self.values[name] = name, ""
        elif tag == "input" and attributes.get("type") not in ("checkbox", "search"):
            self.values[name] = attributes.get("value") or ""
            if attributes.get("type") == "hidden":
                self.hidden[name] = self.values[name]

    def handle_endtag(self, tag):
        self.templates -= tag == "template"
        self.textarea = None

    def handle_data(self, data):
        if self.textarea:
            self.values[self.textarea] += data


def inputs(response):
    parser = _Inputs()
    parser.feed(response.content.decode())
    return parser.values


def fields_of(document):
    return {path: str(value) for path, value in flatten(document) if path != "form"}


def new_url(document):
    return f"/participants/{document['A1']}/{document['form'].lower()}/new/"


class Tab:
    def __init__(self, client, url):
        self.client, self.url, self.revision = client, url, 0
        self.show(client.get(url))

    def show(self, response):
        self.response = response
        if response.status_code == 200:
            self.fields = inputs(response)
            self.text = response.content.decode()
        return response

    def post(self, changes=None, action="save"):
        fields = self.fields | (changes or {}) | {"_action": action}
        return self.show(self.client.post(self.url, fields))

    def type(self, changes, revision=None):
        """What the script sends as she types."""
        self.fields |= changes
        self.revision += 1
        body = json.dumps(self.fields | {"_revision": str(revision or self.revision)})
        return self.client.post(self.url, body, content_type="application/json")
