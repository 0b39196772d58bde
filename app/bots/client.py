"""A connection that repeats a request until it is confirmed, as the page does."""

import http.client
import json
import time
from urllib.parse import quote, urlsplit

from trustbandit import InputError
from trustbandit.engine import Json

PATIENCE_SECONDS = 60


class Refused(InputError):
    def __init__(self, status: int, body: Json) -> None:
        self.error = body.get("error")
        super().__init__(f"The server answered {status}: {body.get('message', 'not our API')}")


class Client:
    def __init__(self, url: str) -> None:
        self._url, self.token = url, ""
        try:
            address = urlsplit(url)
            kinds = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}
            self._connection = kinds[address.scheme](
                address.hostname or "", address.port, timeout=30
            )
        except (KeyError, ValueError, http.client.InvalidURL):
            raise InputError(
                f"{url!r} is no address. Give one like http://127.0.0.1:8000."
            ) from None
        self._prefix = quote(address.path.rstrip("/"), safe="/%")

    def check(self) -> None:
        """Fail at once if nothing is there."""
        try:
            self._send("GET", "/healthz", None)
        except (OSError, http.client.HTTPException) as error:
            raise InputError(
                f"No server answers at {self._url} ({error}). Start one with `trustbandit serve`, "
                "or give its address with --url."
            ) from None

    def post(self, path: str, body: Json) -> Json:
        deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.05
        while True:
            try:
                status, reply = self._send("POST", f"/api/v1{path}", json.dumps(body).encode())
            except (OSError, http.client.HTTPException) as error:
                self._connection.close()
                status, reply = 503, {"message": str(error)}
            if status < 300:
                return reply
            if (status < 500 and status != 429) or time.monotonic() > deadline:
                raise Refused(status, reply)
            time.sleep(reply.get("retry_after", pause))
            pause = min(2 * pause, 2.0)

    def _send(self, method: str, path: str, body: bytes | None) -> tuple[int, Json]:
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {self.token}"}
        self._connection.request(method, self._prefix + path, body, headers)
        response = self._connection.getresponse()
        data = response.read()
        is_json = "json" in response.getheader("Content-Type", "")
        return response.status, json.loads(data) if is_json else {}

    def close(self) -> None:
        self._connection.close()
