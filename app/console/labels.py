"""How the console puts things: states, flags, steps and times in a researcher's words."""

from datetime import datetime

from app.storage import roster
from app.storage.tables import Row, now
from trustbandit.engine import Json
from trustbandit.engine.run import FAST_MS

STATES = {
    "draft": "Nobody can join yet. Test runs work.",
    "open": "People can join.",
    "full": "Every place is taken, so newcomers are turned away until one is freed.",
    "paused": "Newcomers are asked to come back later. Those inside can finish.",
    "closed": "Newcomers are told that it has ended. Those inside can finish.",
}
STALLED_MINUTES = roster.STALLED_MINUTES
POOLS = {"human": "People", "test": "Test runs", "simulated": "Bots"}
STANDINGS = {
    "playing": "Playing",
    "stalled": "Stalled",
    "waiting": "Between parts",
    "completed": "Completed",
    "timed_out": "Timed out",
    "withdrew": "Withdrew",
    "failed_quiz": "Failed quiz",
    "excluded": "Excluded",
}
FLAGS = {
    "fast": ("Very fast", f"Most answers took under {FAST_MS} ms."),
    "same": ("One machine", "The same machine was played on every trial of a block."),
    "away": (
        "Left the page",
        f"The page was out of focus for over {roster.AWAY_SECONDS} s in all.",
    ),
    "checks": ("Failed check", "An attention check was answered wrongly."),
    "automated": ("May be a program", "The browser showed signs of automation. That is no proof."),
}
EVENTS = {
    "resumed": "Reloaded the page",
    "timed_out": "Timed out",
    "returned": "Came back late",
    "withdrew": "Withdrew",
}
ENDINGS = {
    "completed": "Completed",
    "no_consent": "Did not consent",
    "failed_quiz": "Failed the quiz",
    "withdrew": "Withdrew",
}
SERVICES = {"prolific": "Prolific", "sona": "SONA", "connect": "CloudResearch Connect"}
_STEPS = {
    "block": "Introduction",
    "elicit": "Naming machines",
    "rating": "Trust rating",
    "wait": "Waiting for the next part",
}


def step_label(step: Json) -> str:
    kind = step["kind"]
    if kind == "end":
        return ENDINGS[step["ending"]]
    if kind == "quiz":
        return f"Quiz, try {step['attempt']}"
    label = _STEPS.get(kind, kind.capitalize())
    if "trial" in step and "response" in step:
        label = f"Trial {step['trial']} of {step['trials']}"
    if step.get("practice"):
        return f"Practice: {label.lower()}"
    return f"Block {step['block']}: {label.lower()}" if step.get("blocks", 1) > 1 else label


def signs(person: Row) -> str:
    seen = [
        person.webdriver and "the browser says that a program runs it",
        person.scripted_events and counted(person.scripted_events, "scripted event"),
        person.pointer_jumps
        and f"{person.pointer_jumps:,} of {counted(person.pointer_clicks, 'click')} jumped",
        person.pastes and counted(person.pastes, "paste"),
        person.untyped_answers and counted(person.untyped_answers, "untyped text"),
    ]
    return "; ".join(filter(None, seen)).capitalize() or "None"


def moment(at: datetime) -> str:
    return f"{at.day} {at:%b %Y, %H:%M} UTC"


def ago(at: datetime) -> str:
    minutes = int((now() - at).total_seconds() // 60)
    if minutes < 1:
        return "just now"
    if minutes < 120:
        return f"{minutes} min ago"
    return f"{minutes // 60} hours ago" if minutes < 48 * 60 else f"{minutes // 1440} days ago"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"
