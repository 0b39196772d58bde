"""Links that other machines can open."""

from dataclasses import dataclass

from flask import g, request

from app.operations.addresses import Reach, base_urls, reach_of
from app.participation.backend import current_backend


@dataclass(frozen=True)
class Links:
    base: str
    choices: list[str]

    @property
    def reach(self) -> Reach:
        return reach_of(self.base)

    def study(self, tail: str = "") -> str:
        return f"{self.base}/s/{g.study.name}{tail}"


def current_links() -> Links:
    """A machine on several networks has several addresses; `address` picks among them."""
    settings = current_backend().settings
    choices = base_urls(settings, settings.port)
    if not settings.public_url:
        choices = [choice + request.script_root for choice in choices]
        here = request.url_root.rstrip("/")
        # The address that has brought the researcher here from elsewhere is known to work.
        if reach_of(here) != "machine" and (settings.proxy or reach_of(choices[0]) != "machine"):
            choices = list(dict.fromkeys([here, *choices]))
    asked = request.values.get("address")
    return Links(asked if asked in choices else choices[0], choices)
