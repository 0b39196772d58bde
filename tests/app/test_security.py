import json
import re
from contextlib import closing

import pytest

from tests.support.api import Player, over_http, read_rows, study_text
from tests.support.lab import Lab
from tests.support.server import serve

PUBLIC = {
    "static",
    "pages.home",
    "pages.study_page",
    "pages.health",
    "api.enrol",
    "api.call_seat",
    "api.media",
    "api.decline",
}
WITH_TOKEN = {"api.step", "api.answer", "api.withdraw", "api.consent", "api.skip", "lab.moment"}
WITH_OTHER_KEY = {"self_report.arrival", "lab.events", "lab.spoken"}
WAYS_INTO_THE_CONSOLE = ("/console/login", "/console/setup")
SECRETS = """
[quiz]
[[quiz.questions]]
text = "Which?"
options = ["first", "second"]
answer = "first"
[[questionnaires]]
name = "q"
items = [{ name = "i", type = "slider", text = "t", expect = 73, max = 90 }]
"""


def requests_of(app, pseudonym):
    """Every route and method, with its parameters filled by things that exist."""
    for rule in app.url_map.iter_rules():
        fitting = {"name": "study", "study": "study", "pseudonym": pseudonym}

        def fill(found, fitting=fitting):
            converter, name = found[1] or "", found[2]
            choices = re.findall(r"any\(['\"]?([\w.-]+)", converter)
            return choices[0] if choices else fitting.get(name, "1")

        path = re.sub(r"<([^<>]*:)?(\w+)>", fill, rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            yield rule.endpoint, method, path


def test_every_route_is_public_by_choice_or_needs_a_token_or_a_login(sqlite_lab):
    sqlite_lab.add_study()
    player = sqlite_lab.enrol()
    guarded = 0
    for endpoint, method, path in requests_of(sqlite_lab.app, player.pseudonym):
        client = sqlite_lab.app.test_client()
        if endpoint in WITH_TOKEN:
            for header in (
                "",
                "Bearer",
                "Bearer wrong",
                f"Bearer {player.pseudonym}",
                f"Basic {player.token}",
            ):
                assert (
                    client.open(
                        path, method=method, json={}, headers={"Authorization": header}
                    ).status_code
                    == 401
                )
        elif endpoint in WITH_OTHER_KEY:
            headers = {"Authorization": f"Bearer {player.token}"}
            response = client.open(path, method=method, json={}, headers=headers)
            assert response.status_code in (401, 404)
        elif endpoint not in PUBLIC and not path.startswith(WAYS_INTO_THE_CONSOLE):
            assert path.startswith("/console/"), f"{endpoint} is open to anyone"
            response = client.open(
                path, method=method, headers={"Authorization": f"Bearer {player.token}"}
            )
            assert response.status_code in (302, 303), path
            assert response.location.startswith("/console/login"), path
            guarded += 1
    assert guarded > 10


def test_no_token_reaches_another_persons_data(sqlite_lab):
    sqlite_lab.add_study()
    other = sqlite_lab.enrol(external_id="someone-else").play("trial", trial=4)
    before = sqlite_lab.row(other)
    for endpoint, method, path in requests_of(sqlite_lab.app, other.pseudonym):
        if endpoint in WITH_TOKEN:
            query = f"?participant={other.pseudonym}&id={before.id}"
            body = {"step": 1, "moment": "shown"} if endpoint == "lab.moment" else {}
            status, reply = sqlite_lab.send(method, path + query, body, sqlite_lab.enrol().token)
            assert (status == 200) != (endpoint == "api.skip")  # which is for test runs alone
            assert not re.search(f'{other.pseudonym}|someone-else|"trial":', json.dumps(reply))
    assert sqlite_lab.row(other) == before


@pytest.mark.parametrize("rewards", ["", 'rewards = "gaussian"\nsd = 0.1234\ndecimals = 1'])
def test_nothing_sent_to_a_participant_reveals_the_design(sqlite_lab, rewards):
    text = study_text(
        top="seed = 918273645",
        task=f'shortlist = 2\npractice = 1\nhistory = "last"\n{rewards}',
        more=SECRETS,
    )
    sqlite_lab.add_study(text.replace('"c0"', '"hidden-a"').replace('"c1"', '"hidden-b"'))
    players = [sqlite_lab.enrol().play() for _ in range(2)]
    sent = sqlite_lab.app.test_client().get("/s/study").text
    sent += json.dumps(
        [
            (player.enrolment, player.step, [(step, result) for step, _, result in player.seen])
            for player in players
        ]
    )
    secret_values = r"918273645|hidden-|trust-aware|\bucb\b|\b0\.(21|37|53|79|1234)\b|: 73\b"
    secret_keys = r'"(means?|seed|condition|policy\w*|answer|expect|draws?|reverse)"'
    assert not re.findall(f"{secret_values}|{secret_keys}", sent)
    # The steps of the two conditions differ in nothing but their values.
    shapes = [[sorted(step) for step, _, _ in player.seen] for player in players]
    assert shapes[0] == shapes[1]


def test_tokens_and_addresses_are_neither_stored_nor_logged(tmp_path):
    with serve(tmp_path, study_text()) as server:
        send = over_http(server.url)
        secrets = {"request_id": "request-secret-0123456789", "submission_id": "submission-secret"}
        players = [Player(send, external_id="a", **secrets).play(), Player(send).play("trial")]
        players[1].post(99, {"arm": "x"})
        stored = b"".join(path.read_bytes() for path in server.data.iterdir())
        for secret in (*(player.token for player in players), *secrets.values()):
            assert secret.encode() not in stored
            assert secret not in server.output()
        assert players[0].pseudonym.encode() in stored
        assert b"127.0.0.1" not in stored
        assert min(len(player.token) for player in players) >= 32


def test_a_researchers_markdown_cannot_run_script(sqlite_lab):
    attack = (
        "</script><script>alert(1)</script> <img src=x onerror=alert(1)> "
        "[a](javascript:alert(1)) ![b](https://example.org/b.png)"
    )
    words = "".join(f"{key} = '{attack}'\n" for key in ("title", "consent_md", "instructions_md"))
    sqlite_lab.add_study(more=f"[text]\n{words}")
    player = sqlite_lab.enrol()
    for html in (player.step["html"], player.enrolment["study"]["html"]["consent"]):
        assert "alert(1)" in html
        assert not re.search(r'<script|<img|href="javascript', html)
    response = sqlite_lab.app.test_client().get("/s/study")
    assert not re.search(r"<script>alert|<img src=x", response.text)
    assert "script-src 'self';" in response.headers["Content-Security-Policy"]
    assert "unsafe" not in response.headers["Content-Security-Policy"]
    assert "Set-Cookie" not in response.headers


MALFORMED = [
    b"",
    b"null",
    b"[]",
    b"\xff\xfe{}",
    b'{"followed": false, "arm": NaN}',
    b'{"followed": false, "arm": true}',
    b'{"followed": false, "arm": 1.5}',
    b'{"followed": false, "arm": "1"}',
    b'{"followed": false, "arm": -1}',
    b'{"followed": false, "arm": 4}',
    b'{"followed": false, "arm": ' + b"9" * 5000 + b"}",
    b'{"followed": false}',
    b'{"followed": 1}',
    b'{"followed": true, "rt_ms": 1e999}',
    b'{"followed": true, "rt_ms": ' + b"9" * 400 + b"}",
    b'{"followed": true, "rt_ms": -1}',
    b'{"followed": true, "\\ud800": 1}',
    b'{"answers": {"i": "a\\u0000b"}}',
    b'{"answers": {"i": "\\udc00"}}',
    b'{"answers": {"i": true}}',
    b'{"answers": {"i": "' + b"x" * 5001 + b'"}}',
    b'{"consent": true, "external_id": "a\\u0000"}',
    b'{"consent": true, "external_id": "\\ud800"}',
    b'{"consent": true, "external_id": 7}',
    b'{"consent": true, "external_id": "' + b"x" * 201 + b'"}',
    b'{"consent": true, "request_id": "short"}',
    b'{"consent": true, "version": ' + b"9" * 30 + b"}",
    b'{"seat": "a\\u0000"}',
    b"[" * 100_000,
    b'{"followed": true}' + b" " * 1_000_001,
]


def test_malformed_requests_get_a_4xx_and_change_nothing(lab):
    form = '[[questionnaires]]\nname = "q"\nitems = [{ name = "i", type = "text", text = "t" }]'
    lab.add_study(more=form)
    players = [lab.enrol().play("trial"), lab.enrol().play("questionnaire")]
    before = [lab.row(player) for player in players]
    targets = [(f"steps/{player.step['number']}", player.token) for player in players]
    targets += [
        (path, players[0].token)
        for path in ("withdrawal", "studies/study/participants", "studies/study/seat")
    ]
    client = lab.app.test_client()
    for path, token in targets:
        for body in MALFORMED:
            response = client.post(
                f"/api/v1/{path}", data=body, headers={"Authorization": f"Bearer {token}"}
            )
            assert 400 <= response.status_code < 500, (path, body[:60])
            assert response.json["message"]
    for path in (
        "/s/a%00b",
        "/s/%ff",
        "/api/v1/steps/" + "9" * 5000,
        "/api/v1/studies/a%00/participants",
        "/static/%00",
        "/static/../config.py",
    ):
        for method in ("GET", "POST"):
            response = client.open(
                path,
                method=method,
                json={"consent": True},
                headers={"Authorization": "Bearer \xe9"},
            )
            assert 400 <= response.status_code < 500, path[:60]
    assert [lab.row(player) for player in players] == before
    assert len(read_rows(lab.export(), "participants")) == 2


@pytest.mark.parametrize(
    ("proxy", "believed"), [("", False), ("10.0.0.1", False), ("127.0.0.0/8", True)]
)
def test_forwarded_headers_are_believed_only_from_a_configured_proxy(tmp_path, proxy, believed):
    with closing(Lab(tmp_path, proxy=proxy, enrolments_per_minute=1)) as lab:
        lab.add_study()
        client = lab.app.test_client()
        page = client.get("/s/study", headers={"X-Forwarded-Prefix": "/elsewhere"})
        assert ("/elsewhere/static/" in page.text) == believed
        statuses = [
            client.post(
                "/api/v1/studies/study/participants",
                json={"consent": True},
                headers={"X-Forwarded-For": address},
            ).status_code
            for address in ("192.0.2.1", "192.0.2.2")
        ]
        assert statuses == [201, 201 if believed else 429]


def test_a_class_of_300_behind_one_address_gets_in(sqlite_lab):
    sqlite_lab.add_study(policies=["none"])
    assert len({sqlite_lab.enrol().pseudonym for _ in range(300)}) == 300
