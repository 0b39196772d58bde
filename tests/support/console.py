"""A researcher who uses the console through Flask's test client, by its links and forms."""

import html
import re
import time
from html.parser import HTMLParser

from app.console.passwords import set_password

PASSWORD = "correct horse battery"


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.rows, self.forms, self._cell, self._button = [], [], False, False

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._cell = True
        elif tag == "form":
            self.forms.append({"action": attributes.get("action"), "fields": {}, "buttons": []})
        elif tag == "input" and attributes.get("type") == "hidden":
            self.forms[-1]["fields"][attributes["name"]] = attributes["value"]
        elif tag == "button" and self.forms and attributes.get("type") != "button":
            self.forms[-1]["buttons"].append(attributes.get("aria-label", ""))
            self._button = "aria-label" not in attributes

    def handle_endtag(self, tag):
        self._cell &= tag not in ("td", "th")
        self._button &= tag != "button"

    def handle_data(self, data):
        if self._cell:
            self.rows[-1][-1] += data
        if self._button:
            self.forms[-1]["buttons"][-1] += data


def _read(response):
    reader = _Reader()
    reader.feed(response.text)
    return reader


def words(response):
    """The page's text, with single spaces."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def rows(response):
    """The cells of every table's rows, by the first word of the row."""
    found = [[" ".join(cell.split()) for cell in row] for row in _read(response).rows]
    return {row[0].split()[0]: row[1:] for row in found}


class Researcher:
    """Paths are under the console, such as "studies/study/room"."""

    def __init__(self, lab, *, log_in=True, root="http://localhost"):
        self.lab, self.root, self.client = lab, root, lab.app.test_client()
        if log_in:
            set_password(lab.database, PASSWORD, "in a test")
            assert self.log_in().status_code == 303

    def log_in(self, password=PASSWORD, path="login", **options):
        return self.post(path, {"password": password}, follow=False, **options)

    def get(self, path="", **options):
        return self.client.get(f"/console/{path}", base_url=self.root, **options)

    def token(self):
        page = self.get("password", follow_redirects=True)
        return re.search(r'name="csrf_token" value="(.*?)"', page.text)[1]

    def post(self, path, fields=None, *, follow=True, **options):
        data = {"csrf_token": self.token(), **(fields or {})}
        options |= {"base_url": self.root, "follow_redirects": follow, "buffered": True}
        return self.client.post(f"/console/{path}", data=data, **options)

    def press(self, page, button, **fields):
        """Send the form that holds this button, from a page or from the page at a path."""
        page = self.get(page) if isinstance(page, str) else page
        (form,) = (form for form in _read(page).forms if button in form["buttons"])
        path = (form["action"] or page.request.path).partition("/console/")[2]
        return self.post(path, form["fields"] | fields)

    def wait(self, path):
        """The page, once nothing on it is being built."""
        deadline = time.monotonic() + 400
        while "data-busy" in (page := self.get(path)).text:
            assert time.monotonic() < deadline, words(page)
            time.sleep(0.1)
        return page
