"""The rules of a trial that the engine and the simulator's compiled loop share."""

from trustbandit.kernels import kernel
from trustbandit.policies.recipe import MISSING

RESPONSES = ("explicit", "direct", "own-first")
EXPLICIT, DIRECT, OWN_FIRST = range(3)
FEEDBACKS = ("chosen", "advised", "all", "none")
SHOW_CHOSEN, SHOW_ADVISED, SHOW_ALL, SHOW_NONE = range(4)


@kernel
def known_following(response: int, advice: int, own_pick: int, chosen: int, said: int) -> int:
    """χ as far as the way of asking reveals it: 1, 0 or MISSING. `said` is the button pressed."""
    if advice == MISSING or response == DIRECT:
        return MISSING
    if response == EXPLICIT:
        return said
    if own_pick == advice:
        return MISSING
    return 1 if chosen == advice else 0


@kernel
def reveals(feedback: int, arm: int, chosen: int, advice: int) -> bool:
    """Whether the person sees this arm's reward."""
    if feedback == SHOW_NONE:
        return False
    return arm == chosen or feedback == SHOW_ALL or (feedback == SHOW_ADVISED and arm == advice)
