"""Send a seat's events to Lab Streaming Layer, for recorders of EEG and eye tracking."""

import json
import time
from typing import Any

from trustbandit import InputError
from trustbandit.seat import Seat


def require_pylsl() -> Any:
    try:
        import pylsl
    except ImportError:
        raise InputError(
            'Markers need an extra. In trustbandit\'s folder, run: pip install ".[markers]"'
        ) from None
    except RuntimeError as error:
        raise InputError(f"pylsl cannot load liblsl: {error}") from None
    return pylsl


class MarkerStream:
    def __init__(self, seat: Seat) -> None:
        self._seat, self._lsl = seat, require_pylsl()
        self.name = f"trustbandit {seat.name}"
        # The same source ID lets a recorder find the stream again after a restart.
        about = self._lsl.StreamInfo(self.name, "Markers", 1, 0, "string", self.name)
        self._outlet = self._lsl.StreamOutlet(about)

    def run(self, *, as_json: bool) -> None:
        for event in self._seat:
            fields = {
                key: value for key, value in vars(event).items() if key not in ("age", "time")
            }
            marker = json.dumps(fields) if as_json else label_of(fields)
            # Stamped with when it happened on the page, and not with when it got here.
            happened = self._lsl.local_clock() - (time.monotonic() - event.time)
            self._outlet.push_sample([marker], happened)


def label_of(event: dict[str, Any]) -> str:
    """Such as advice/block-1/trial-3. MNE selects epochs by any of the parts."""
    kind = event["type"]
    if kind == "screen":
        kind = f"screen/{event['screen']}"
    elif kind == "choice" and (event["missed"] or not event["final"]):
        kind = "missed" if event["missed"] else "ask" if event["asked"] else "pick"
    parts = (f"{key}-{event[key]}" for key in ("block", "trial") if event[key] is not None)
    return "/".join([kind, *parts])
