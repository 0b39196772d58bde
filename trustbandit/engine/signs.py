"""Signs that a program may be working the page. They are counts, and they flag but never block."""

from dataclasses import dataclass
from typing import Any

from trustbandit.engine.steps import Json

SENT_SIGNS = ("device", "input", "signs")  # the keys of an answer that carry them
# Voice control and browser extensions make a few such events too.
MANY_SCRIPTED_EVENTS = 10
ENOUGH_CLICKS = 20


@dataclass
class Signs:
    device: str | None = None
    input: str | None = None  # "mixed" once it has changed
    webdriver: int = 0
    scripted_events: int = 0
    pastes: int = 0
    untyped_answers: int = 0
    pointer_jumps: int = 0
    pointer_clicks: int = 0

    def count(self, timing: Json) -> None:
        self.device = self.device or timing.get("device")
        if used := timing.get("input"):
            self.input = used if self.input in (None, used) else "mixed"
        if signs := timing.get("signs"):
            self.webdriver |= bool(signs.get("webdriver"))
            self.scripted_events += signs.get("scripted", 0)
            self.pastes += signs.get("pastes", 0)
            self.untyped_answers += signs.get("untyped", 0)
            self.pointer_jumps += signs.get("jumps", 0)
            self.pointer_clicks += signs.get("pointer_clicks", 0)


def looks_automated(signs: Any) -> Any:
    """Of a row, or of a table's columns for a query.

    Only the browser's own admission flags by itself. Assistive tools can script events or make the
    pointer jump, so each of those needs the other, or pasted text.
    """
    scripted = signs.scripted_events >= MANY_SCRIPTED_EVENTS
    jumpy = (signs.pointer_clicks >= ENOUGH_CLICKS) & (
        signs.pointer_jumps * 10 >= signs.pointer_clicks * 9
    )
    return (signs.webdriver > 0) | (scripted & jumpy) | ((scripted | jumpy) & (signs.pastes > 0))
