"""A participant who uses the API, through Flask's test client or over real HTTP."""

import csv
import http.client
import json
from functools import partial
from urllib.parse import urlsplit


def study_text(
    name="study", *, top="", task="", trials=5, policies=("trust-aware-bayes", "ucb"), more=""
):
    """A small study file. `top`, `task` and `more` are lines of TOML to add."""
    conditions = "".join(
        f'[[conditions]]\nname = "c{index}"\npolicy = "{policy}"\n'
        for index, policy in enumerate(policies)
    )
    return (
        f'name = "{name}"\n{top}\n[task]\ntrials = {trials}\nmeans = [0.21, 0.37, 0.53, 0.79]\n'
        f"{task}\n{conditions}{more}\n"
    )


def plain_answer(step):
    """A valid answer that varies with the step. A quiz gets each question's first option."""
    number = step["number"]
    match step["kind"]:
        case "quiz":
            return {"answers": [0] * len(step["questions"])}
        case "elicit":
            return {"arms": [0, 1]}
        case "pick" | "offer" | "trial":
            return _plain_choice(step)
        case "rating":
            return {"rating": number % 101}
        case "questionnaire":
            return {"answers": {item["name"]: _plain_value(item) for item in step["items"]}}
    return {}


def _plain_choice(step):
    number, arms = step["number"], step.get("offered") or range(step["n_arms"])
    scales = {name: step[name]["max"] for name in ("stake", "certainty") if name in step}
    if step["kind"] == "pick":
        return {"arm": arms[number // 2 % len(arms)], **scales}
    if step["kind"] == "offer" and step["trial"] % 2:
        return {"ask": step["trial"] // 2 % len(step["may_ask"])}
    if step.get("bet"):
        return {"followed": bool(number % 3), **scales}
    if step["own_pick"] is not None:
        keeps = step["trial"] % 2 or step["recommended"] is None
        return {"arm": step["own_pick"] if keeps else step["recommended"], **scales}
    own = {"arm": arms[number % len(arms)], **scales}
    if step["recommended"] is None or step["response"] == "direct":
        return own
    return {"followed": True, **scales} if number % 3 else {"followed": False, **own}


def _plain_value(item):
    return {"text": "words", "ticks": [1, item["max"]]}.get(item["type"], item["max"])


def in_process(app):
    """A `send(method, path, body, token) -> (status, reply)` for a Flask application."""

    def send(method, path, body=None, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        response = app.test_client().open(path, method=method, json=body, headers=headers)
        return response.status_code, response.get_json(silent=True)

    return send


def over_http(url, tls=None):
    """The same for a running server, with a new connection for each request."""
    address = urlsplit(url)
    connect = (
        partial(http.client.HTTPSConnection, context=tls) if tls else http.client.HTTPConnection
    )

    def send(method, path, body=None, token=None):
        headers = {"Content-Type": "application/json"}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        connection = connect(address.netloc, timeout=60)
        try:
            data = None if body is None else json.dumps(body)
            connection.request(method, address.path + path, data, headers)
            response = connection.getresponse()
            text = response.read()
        finally:
            connection.close()
        is_json = "json" in response.getheader("Content-Type", "")
        return response.status, json.loads(text) if is_json else None

    return send


def try_to_enrol(send, study="study", **fields):
    return send("POST", f"/api/v1/studies/{study}/participants", {"consent": True, **fields})


class Player:
    def __init__(self, send, study="study", **fields):
        status, reply = try_to_enrol(send, study, **fields)
        assert status == 201, reply
        self.send, self.enrolment = send, reply
        self.pseudonym, self.token, self.step = reply["participant"], reply["token"], reply["step"]
        self.seen = []  # (step, answer, result) for each confirmed answer

    def post(self, number, body):
        return self.send("POST", f"/api/v1/steps/{number}", body, self.token)

    def answer(self, body=None):
        body = plain_answer(self.step) if body is None else body
        status, reply = self.post(self.step["number"], body)
        assert status == 200, reply
        self.seen.append((self.step, body, reply["result"]))
        self.step = reply["step"]
        return reply

    def play(self, until="end", trial=None):
        while self.step["kind"] != until or trial not in (None, self.step.get("trial")):
            self.answer()
        return self

    def withdraw(self, erase=False):
        status, reply = self.send("POST", "/api/v1/withdrawal", {"erase": erase}, self.token)
        assert status == 200, reply
        self.step = reply["step"]
        return self.step

    @property
    def trials(self):
        return [seen for seen in self.seen if seen[0]["kind"] == "trial" and seen[0]["block"]]


def read_rows(export, table="trials"):
    (path,) = (export / "data").glob(f"*-{table}_data.csv")
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
