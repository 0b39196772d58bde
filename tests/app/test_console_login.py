import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
import sqlalchemy as sa

from app.console.passwords import first_link_secret
from app.storage import access, wizard_inputs
from app.storage.tables import now, settings
from tests.support.console import PASSWORD, Researcher, words
from tests.support.lab import Lab

NEW = {"password": "another long one", "again": "another long one"}


def stored_settings(lab):
    with lab.database.read() as connection:
        return str(connection.execute(sa.select(settings)).all())


def console_routes(lab):
    for rule in lab.app.url_map.iter_rules():
        if rule.endpoint.startswith("console."):
            path = re.sub(r"<any.*?>", "export", rule.rule).replace("<name>", "study")
            yield rule, re.sub(r"<.*?>", "X", path)


def test_no_password_works_until_one_is_chosen(sqlite_lab):
    stranger = Researcher(sqlite_lab, log_in=False)
    assert "No password yet" in words(stranger.get(follow_redirects=True))
    form = stranger.get(f"setup/{first_link_secret(sqlite_lab.database)}")
    token = re.search(r'csrf_token" value="(.*?)"', form.text)[1]
    for guess in ("", "None", "admin"):
        sent = {"csrf_token": token, "password": guess}
        assert "not the password" in stranger.client.post("/console/login", data=sent).text
    assert stranger.get().status_code == 302


def test_the_one_time_link_survives_a_preview_and_works_once(lab):
    secret, other_servers = first_link_secret(lab.database), first_link_secret(lab.database)
    assert secret not in stored_settings(lab)
    assert Researcher(lab, log_in=False).get(f"setup/{secret}").status_code == 200
    first, second = Researcher(lab, log_in=False), Researcher(lab, log_in=False)
    form, late_form = first.get(f"setup/{secret}"), second.get(f"setup/{other_servers}")
    tokens = [re.search(r'csrf_token" value="(.*?)"', page.text)[1] for page in (form, late_form)]

    def send(who, link, token, **fields):
        return who.client.post(f"/console/setup/{link}", data={"csrf_token": token, **fields})

    assert "10 to 200" in send(first, secret, tokens[0], password="short", again="short").text
    assert "differ" in send(first, secret, tokens[0], password=PASSWORD, again="x").text
    assert send(first, secret, tokens[0], password=PASSWORD, again=PASSWORD).status_code == 303
    assert first.get().status_code == 200
    for link in (secret, other_servers):
        assert send(second, link, tokens[1], **NEW).status_code == 410
    assert first_link_secret(lab.database) is None
    assert PASSWORD not in stored_settings(lab)


def test_every_route_turns_a_stranger_away_and_every_post_needs_its_token(sqlite_lab):
    sqlite_lab.add_study()
    researcher, stranger = Researcher(sqlite_lab), sqlite_lab.app.test_client()
    routes = list(console_routes(sqlite_lab))
    assert len(routes) > 30
    for rule, path in routes:
        for method in rule.methods & {"GET", "POST"}:
            if rule.endpoint not in ("console.login.log_in", "console.login.set_up"):
                location = stranger.open(path, method=method).location
                assert location.startswith("/console/login"), path
        if "POST" in rule.methods:
            assert "out of date" in researcher.client.post(path).text, path


def test_no_get_changes_anything_but_the_wizards_presence(sqlite_lab, monkeypatch):
    present = []
    monkeypatch.setattr(wizard_inputs, "mark_present", lambda _, study: present.append(study))
    sqlite_lab.add_study()
    pseudonym = sqlite_lab.enrol().play().pseudonym
    researcher, statements = Researcher(sqlite_lab), set()
    sa.event.listen(
        sqlite_lab.database.engine,
        "before_cursor_execute",
        lambda _connection, _cursor, statement, *_: statements.add(statement.split()[0]),
    )
    for _, path in console_routes(sqlite_lab):
        assert researcher.client.get(path.replace("X", pseudonym)).status_code < 500
    assert statements == {"SELECT", "BEGIN"}
    assert present


def test_logging_out_ends_the_session_for_a_copy_of_the_cookie_too(lab):
    researcher, copy = Researcher(lab), lab.app.test_client()
    name = lab.app.config["SESSION_COOKIE_NAME"]
    copy.set_cookie(name, researcher.client.get_cookie(name, path="/console/").value)
    assert copy.get("/console/").status_code == 200
    researcher.press("", "Log out")
    assert copy.get("/console/").status_code == 302


def test_a_session_ends_after_a_week(sqlite_lab, monkeypatch):
    researcher = Researcher(sqlite_lab)
    monkeypatch.setattr(access, "now", lambda: now() + timedelta(days=7, seconds=1))
    assert researcher.get().status_code == 302


def test_changing_or_resetting_the_password_ends_other_sessions(sqlite_lab):
    here, there = Researcher(sqlite_lab), Researcher(sqlite_lab, log_in=False)
    there.log_in()
    assert here.post("password", NEW | {"current": "wrong"}).status_code == 400
    assert there.get().status_code == 200
    assert "is changed" in words(here.post("password", NEW | {"current": PASSWORD}))
    assert (here.get().status_code, there.get().status_code) == (200, 302)

    assert "10 to 200" in sqlite_lab.command("password", input="short\n", exit_code=1)
    sqlite_lab.command("password", input="caf\u00e9 au lait, 2\n")
    assert here.get().status_code == 302
    assert here.log_in(NEW["password"]).status_code == 400
    assert here.log_in("cafe\u0301 au lait, 2").status_code == 303


def test_wrong_passwords_are_throttled_across_workers_without_storing_addresses(lab, monkeypatch):
    Researcher(lab)
    address = {"environ_base": {"REMOTE_ADDR": "192.0.2.77"}}
    with closing(Lab(lab.folder, lab.settings.database)) as other, ThreadPoolExecutor(4) as pool:
        browsers = [Researcher(worker, log_in=False) for worker in (lab, other) * 4]
        tried = pool.map(lambda each: each.log_in("wrong", **address).status_code, browsers)
        assert sorted(tried) == [400] * 5 + [429] * 3
    refused = browsers[0].log_in(**address)
    assert (refused.status_code, 0 < int(refused.headers["Retry-After"]) <= 300) == (429, True)
    assert "192.0.2" not in stored_settings(lab)
    monkeypatch.setattr(access, "now", lambda: now() + access.TRIES_WINDOW)
    assert browsers[0].log_in(**address).status_code == 303
    assert "Held up logins" in words(browsers[0].get("log"))


def test_a_login_leads_only_to_the_consoles_own_pages(sqlite_lab):
    researcher = Researcher(sqlite_lab)
    asked = Researcher(sqlite_lab, log_in=False).get("studies/study/room").location
    assert researcher.client.get(asked).location == "/console/studies/study/room"
    for elsewhere in ("//example.org", "https://example.org", "../s/x", "/\\x", "a\n"):
        assert researcher.get("login", query_string={"next": elsewhere}).location == "/console/"


@pytest.mark.parametrize(
    ("public_url", "root", "path", "secure"),
    [
        ("", "http://localhost", "/console/", False),
        ("", "https://localhost", "/console/", True),
        ("https://example.org/lab", "http://localhost", "/lab/console/", True),
    ],
)
def test_the_cookie_is_confined_to_the_console(tmp_path, public_url, root, path, secure):
    with closing(Lab(tmp_path, public_url=public_url)) as lab:
        lab.add_study()
        researcher = Researcher(lab, log_in=False, root=root)
        lab.command("password", input=f"{PASSWORD}\n")
        cookie = researcher.get("login").headers["Set-Cookie"]
        assert {"HttpOnly", "SameSite=Lax", f"Path={path}"} <= set(cookie.split("; "))
        assert ("; Secure" in cookie) == secure
        assert "Set-Cookie" not in researcher.client.get("/s/study").headers


def test_every_link_and_form_stays_under_a_sub_path(tmp_path):
    with closing(Lab(tmp_path, public_url="http://localhost/lab")) as lab:
        lab.add_study()
        pseudonym, client = lab.enrol().play().pseudonym, lab.app.test_client()
        lab.command("password", input=f"{PASSWORD}\n")
        form = client.get("/lab/console/", follow_redirects=True)
        token = re.search(r'csrf_token" value="(.*?)"', form.text)[1]
        sent = {"csrf_token": token, "password": PASSWORD}
        assert client.post("/lab/console/login", data=sent).location == "/lab/console/"
        links = set()
        for _, path in console_routes(lab):
            page = client.get("/lab" + path.replace("X", pseudonym))
            links |= set(re.findall(r'(?:href|action|src)="(?!data:)(.*?)"', page.text))
        assert len(links) > 30
        assert [link for link in links if not link.startswith("/lab/")] == []
