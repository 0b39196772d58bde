"""Stand-ins for Prolific and SONA on loopback. They behave as documented, faults included."""

import json
import math
import re
import threading
import time
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from urllib.parse import parse_qsl, urlencode, urlsplit

TOKEN = "stand-in-token-0123456789"
WORKSPACE, PROJECT = "a" * 24, "b" * 24


def prolific_id(number):
    return f"{0x5F << 88 | number:024x}"


class StandIn:
    """`fail(pattern, how)` spoils the next request whose "METHOD path" matches.

    `how` is an HTTP status given in place of acting; "lost", to act and then hang up; "dropped",
    to hang up without acting; "502 after", to act and then give a gateway's error; or a function,
    which is called after acting and before the reply.
    """

    def __init__(self):
        self.requests, self._faults, self._lock = [], [], threading.Lock()
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                stand_in._serve(self)

            do_POST = do_PATCH = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, pattern, how, times=1):
        self._faults += [(pattern, how)] * times

    def count(self, pattern):
        return sum(bool(re.search(pattern, each)) for each in self.requests)

    def _serve(self, handler):
        address = urlsplit(handler.path)
        asked = f"{handler.command} {address.path}"
        body = json.loads(handler.rfile.read(int(handler.headers["Content-Length"] or 0)) or "{}")
        with self._lock:
            self.requests.append(asked)
            fault = next((each for each in self._faults if re.search(each[0], asked)), None)
            how = fault and self._faults.pop(self._faults.index(fault))[1]
            status, reply = how, {"detail": "Try later"}
            if not isinstance(how, int) and how != "dropped":
                given = dict(parse_qsl(address.query)) | body
                status, reply = self.answer(asked, given, handler.headers)
        if callable(how):
            how = how()
        if how in ("lost", "dropped"):
            return
        if how == "502 after":
            status, reply = 502, "<html>Bad gateway</html>"
        content = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        handler.send_response(status)
        handler.send_header("Content-Length", str(len(content)))
        handler.send_header("Location", f"{self.url}/elsewhere")
        handler.end_headers()
        handler.wfile.write(content)


class SonaStandIn(StandIn):
    def __init__(self):
        super().__init__()
        self.signed_up, self.granted = {"1001", "1002", "1003"}, []

    def answer(self, asked, given, _headers):
        if asked != "GET /services/SonaAPI.svc/WebstudyCredit":
            return 404, "<html><p>Not found</html>"
        inner = '<a:Errors i:nil="true"/><a:Result><a:credit_status>G</a:credit_status></a:Result>'
        known = (given.get("experiment_id"), given.get("credit_token")) == ("123", "s3cr3tt0ken")
        if known and given["survey_code"] in self.signed_up:
            self.granted.append(given["survey_code"])
        else:
            inner = '<a:Errors><b:string xmlns:b="b">No such sign-up</b:string></a:Errors>'
        return 200, (
            '<WebstudyCreditResponse xmlns="http://tempuri.org/"><WebstudyCreditResult '
            f'xmlns:a="a" xmlns:i="i">{inner}</WebstudyCreditResult></WebstudyCreditResponse>'
        )


def _error(status, detail):
    return status, {"error": {"status": status, "error_code": 1, "title": "No", "detail": detail}}


class ProlificStandIn(StandIn):
    """Holds amounts in pence. Bonuses wait in `on_the_way` until `deliver`, if it is `slow`."""

    def __init__(self):
        super().__init__()
        self.studies, self.submissions, self.orders, self.on_the_way = {}, {}, {}, []
        self.currency, self.balance, self.slow, self.pence_per_unit = "GBP", 10**6, False, 100
        self.most_per_page, self.keys = 100, {}
        self._ids = (f"{0x60 << 88 | number:024x}" for number in count(1))

    def start(self, number, study=None):
        """A person accepts the study. Returns the fields of their link."""
        study, submission = study or list(self.studies)[-1], next(self._ids)
        self.submissions[submission] = {
            "id": submission,
            "participant": prolific_id(number),
            "study_id": study,
            "status": "ACTIVE",
            "bonus_payments": [],
        }
        return {"external_id": prolific_id(number), "submission_id": submission, "study_id": study}

    def submit(self, link, code):
        codes = {each["code"]: each for each in self.studies[link["study_id"]]["completion_codes"]}
        self.submissions[link["submission_id"]]["status"] = {
            "AUTOMATICALLY_APPROVE": "APPROVED",
            "MANUALLY_REVIEW": "AWAITING REVIEW",
            "REQUEST_RETURN": "RETURNED",  # as asked
        }[codes[code]["actions"][0]["action"]]

    def received(self, link):
        """All that a person has been paid, in pounds."""
        submission = self.submissions[link["submission_id"]]
        reward = self.studies[link["study_id"]]["reward"] * (submission["status"] == "APPROVED")
        return Decimal(reward + sum(submission["bonus_payments"])) / 100

    def deliver(self):
        for submission, pence in self.on_the_way:
            self.submissions[submission]["bonus_payments"].append(pence)
        self.on_the_way.clear()

    def signed_query(self, link, key="first", signed=None, **changed):
        import jwt

        names = {"PROLIFIC_PID": "external_id", "STUDY_ID": "study_id"}
        query = {name: link[field] for name, field in names.items()}
        query["SESSION_ID"] = link["submission_id"]
        claims = {
            "iss": "https://www.prolific.com",
            "iat": int(time.time()),
            "exp": int(time.time()) + 120,
            "aud": self.studies[link["study_id"]]["external_study_url"],
            "sub": link["submission_id"],
            "prolific": query | {"workspace_id": WORKSPACE} | (signed or {}),
        }
        token = jwt.encode(claims | changed, self.keys[key], "RS256", {"kid": key})
        return urlencode(query | {"prolific_token": token})

    def answer(self, asked, given, headers):
        if asked == "GET /.well-known/study/jwks.json":
            from jwt.algorithms import RSAAlgorithm

            public = {
                kid: RSAAlgorithm.to_jwk(k.public_key(), True) for kid, k in self.keys.items()
            }
            return 200, {
                "keys": [key | {"kid": kid, "alg": "RS256"} for kid, key in public.items()]
            }
        if headers["Authorization"] != f"Token {TOKEN}":
            return 401, {"detail": f"Bad token: {headers['Authorization']}"}
        ids = re.findall("[0-9a-f]{24}", asked)
        if not set(ids) <= {WORKSPACE, PROJECT, *self.studies, *self.submissions, *self.orders}:
            return _error(404, "Not found")
        route = {
            "GET users/me/": lambda _: (200, {"id": "c" * 24, "email": "a@example.org"}),
            "GET projects/ID/": lambda *_: (200, {"id": PROJECT, "workspace": WORKSPACE}),
            "GET workspaces/ID/balance/": lambda *_: (200, {"currency_code": self.currency}),
            "GET studies/": lambda _: (200, {"results": list(self.studies.values())}),
            "GET studies/ID/": lambda _, study: (200, self.studies[study]),
            "POST studies/": self._create,
            "PATCH studies/ID/": self._update,
            "POST studies/ID/transition/": self._transition,
            "POST studies/ID/demographic-export/": self._demographics,
            "POST study-cost-calculator/": self._cost,
            "GET submissions/": self._list,
            "GET submissions/ID/": lambda _, submission: (200, self.submissions[submission]),
            "POST submissions/ID/transition/": self._approve,
            "POST submissions/bonus-payments/": self._set_up,
            "POST bulk-bonus-payments/ID/pay/": self._pay,
        }.get(re.sub("[0-9a-f]{24}", "ID", asked).replace("/api/v1/", ""))
        return route(given, *ids) if route else _error(404, "Not found")

    def _create(self, given):
        required = (
            "name description external_study_url prolific_id_option total_available_places "
            "estimated_completion_time reward completion_codes"
        )
        if missing := [name for name in required.split() if not given.get(name)]:
            return _error(400, {name: ["This field is required."] for name in missing})
        actions = [action for code in given["completion_codes"] for action in code["actions"]]
        if any(a["action"] == "REQUEST_RETURN" and "return_reason" not in a for a in actions):
            return _error(400, ["A return needs a reason."])
        if given["reward"] * 60 / given["estimated_completion_time"] < 600:
            return _error(400, {"reward": ["Below the least hourly rate."]})
        study = {"project": PROJECT, **given, "id": next(self._ids), "status": "UNPUBLISHED"}
        self.studies[study["id"]] = study
        return 201, study

    def _update(self, given, study_id):
        study = self.studies[study_id]
        if study["status"] != "UNPUBLISHED":
            if given.keys() - {"internal_name", "total_available_places"}:
                return _error(400, "A published study cannot be changed.")
            if given["total_available_places"] < study["total_available_places"]:
                return _error(400, "Places can only be raised.")
            study["status"] = study["status"].replace("COMPLETED", "ACTIVE")
        study.update(given)
        return 200, study

    def _transition(self, given, study_id):
        study = self.studies[study_id]
        after = {
            ("UNPUBLISHED", "PUBLISH"): "ACTIVE",
            ("ACTIVE", "PAUSE"): "PAUSED",
            ("PAUSED", "START"): "ACTIVE",
            ("ACTIVE", "STOP"): "COMPLETED",
            ("PAUSED", "STOP"): "COMPLETED",
        }.get((study["status"], given["action"]))
        if not after:
            return _error(400, "That is not possible now.")
        study["status"] = after
        return 200, study

    def _cost(self, given):
        return 200, {"total_cost": given["reward"] * given["total_available_places"] * 1.4}

    def _of(self, study_id):
        return [each for each in self.submissions.values() if each["study_id"] == study_id]

    def _list(self, given):
        size, page = min(int(given.get("page_size", 20)), self.most_per_page), int(given["page"])
        rows = [
            {"id": s["id"], "participant_id": s["participant"], "status": s["status"], "ip": "::1"}
            for s in self._of(given["study"])
        ]
        last = max(1, math.ceil(len(rows) / size))
        if page > last:
            return _error(404, "Invalid page.")
        more = {"next": {"href": f"{self.url}/next" if page < last else None}}
        return 200, {"results": rows[(page - 1) * size : page * size], "_links": more}

    def _approve(self, given, submission_id):
        submission = self.submissions[submission_id]
        if given["action"] != "APPROVE" or submission["status"] not in (
            "AWAITING REVIEW",
            "APPROVED",
        ):
            return _error(400, "It has not been submitted.")
        submission["status"] = "APPROVED"
        return 200, submission

    def _set_up(self, given):
        lines = [line.split(",") for line in given["csv_bonuses"].splitlines()]
        inside = {each["id"] for each in self._of(given["study_id"])}
        if len(lines) > 200 or any(who not in inside or not Decimal(sum) for who, sum in lines):
            return _error(400, ["Some lines cannot be paid."])
        order = [(who, int(Decimal(amount) * self.pence_per_unit)) for who, amount in lines]
        self.orders[order_id := next(self._ids)] = order
        amount = sum(pence for _, pence in order)
        return 201, {"id": order_id, "amount": float(amount), "total_amount": amount * 1.4}

    def _pay(self, _, order_id):
        amount = sum(pence for _, pence in self.orders[order_id])
        if amount > self.balance:
            return _error(400, "Insufficient funds.")
        self.balance -= amount
        self.on_the_way += self.orders[order_id]
        if not self.slow:
            self.deliver()
        return 202, '"The bonuses will be paid asynchronously."'

    def _demographics(self, _, study_id):
        lines = ["Submission id,Participant id,Status,Started at,Completion code,Age"]
        for each in self._of(study_id):
            age = "CONSENT_REVOKED" if each["status"] == "RETURNED" else 34
            lines.append(f"{each['id']},{each['participant']},{each['status']},2026-01-01,C,{age}")
        return 200, "\r\n".join(lines)
