"""A simulated person in plain Python, for the bots."""

from collections.abc import Mapping, Sequence

import numpy as np

from trustbandit.draws import BELIEF, FOLLOW, OWN_PICK, below, shuffled, stream_key, uniform
from trustbandit.people import mind
from trustbandit.people.kinds import Kind
from trustbandit.policies.recipe import MISSING
from trustbandit.rewards import RewardRule, rescale
from trustbandit.trust import Trust, is_success, level


def form_trust_set(
    kind: Kind, key: int, n_arms: int, shortlist: Sequence[int] | None, best: Sequence[int] = ()
) -> list[int]:
    """The shortlist, or for the misled as many arms off it. Without one, a guess: it takes the
    `best` arms into account only where the caller tells them."""
    if shortlist is not None and not kind.misled:
        return sorted(shortlist)
    order = shuffled(n_arms, key, BELIEF)
    size = kind.set_size if shortlist is None else len(shortlist)
    if kind.misled:
        shunned = {*best, *(shortlist or ())}
        order = [arm for arm in order if arm not in shunned] or order
    elif best:
        first = min(best, key=shuffled(n_arms, key, BELIEF, 2).index)
        order.sort(key=lambda arm: arm != first)
    return sorted(order[:size])


class SimulatedPerson:
    """Given the study's seed and their number, they act exactly as in the simulator.

    In each block: `start_block`; then on each trial `own_pick` and `follows`, which change
    nothing and may be asked again, and `see` once.
    """

    def __init__(
        self, kind: Kind, seed: int, person: int, n_arms: int, reward_range: Sequence[float]
    ) -> None:
        self.kind, self._seed, self._person = kind, seed, person
        self._played = 0
        self._trusts: dict[str, Trust] = {}  # by robot
        self.start_block(1, None, n_arms, reward_range)

    def start_block(
        self,
        block: int,
        shortlist: Sequence[int] | None,
        n_arms: int | None = None,
        reward_range: Sequence[float] | None = None,
        best: Sequence[int] = (),
        accuracy: float | None = None,
    ) -> None:
        """Forget the last block's arms and form `trust_set`, the arms to name when asked.

        `accuracy` is the stated chance that the shortlist holds the best arm.
        """
        self._practising, self._refused = block == 0, False
        self._n_arms: int = n_arms or self._n_arms
        if reward_range:
            self._scale = RewardRule(*map(float, reward_range))
        key = stream_key(self._seed, self._person, block)
        self.trust_set = form_trust_set(self.kind, key, self._n_arms, shortlist, best)
        trusted = np.array([arm in self.trust_set for arm in range(self._n_arms)])
        lead = mind.set_lead(self._n_arms, len(self.trust_set), accuracy)
        self._mind, self._first_trust = mind.begin(
            mind.traits_of(self.kind, shortlist is None and not best, lead),
            mind.blank_memory(self._n_arms),
            stream_key(self._seed, self._person, 0),
            key,
            trusted,
            trusted,
            self._played,
        )
        self._met_in_block: set[str] = set()
        self.turn_to("", met_before=False)

    def turn_to(self, robot: str, met_before: bool) -> None:
        """Each robot is trusted apart. One that was met in an earlier block keeps its trust."""
        if robot not in self._met_in_block:
            was = self._trusts.get(robot, Trust()) if met_before else Trust()
            self._trusts[robot] = mind.with_counts(self._first_trust, was.successes, was.failures)
        self._met_in_block.add(robot)
        self._robot = robot

    @property
    def trust(self) -> float:
        return (
            self._mind.rate
            if self.kind.trust in ("constant", "advice-only")
            else level(self._trusts[self._robot])
        )

    def own_pick(self, trial: int, offered: Sequence[int] | None = None) -> int:
        arm = int(mind.own_pick(self._mind, trial))
        if offered is None or arm in offered:
            return arm
        liked = [each for each in offered if each in self.trust_set] or offered
        return liked[below(len(liked), self._mind.key, trial, OWN_PICK, 100)]

    def leaves(self, trial: int) -> bool:
        """Whether they go instead of playing this trial."""
        return not self._practising and mind.leaves(self._mind, trial, self._refused)

    def asks(self, trial: int, trust: float) -> bool:
        return uniform(self._mind.key, trial, FOLLOW, 1) < trust

    def follows(self, trial: int, advice: int | None) -> bool:
        """`advice` is None in a bet on advice that is not yet shown."""
        inclined = (
            self.trust
            if advice is None
            else mind.inclination(self._mind, self._trusts[self._robot], advice)
        )
        return bool(mind.follows(self._mind, trial, inclined))

    def see(
        self,
        advice: int | None,
        shown: Mapping[int, float],
        success: bool | None = None,
        refused: bool = False,
    ) -> None:
        """End a trial. `shown` has the points of each arm revealed, the chosen one included."""
        self._played += not self._practising
        self._refused = refused
        for arm, points in shown.items():
            mind.see(self._mind, arm, rescale(self._scale, points))
        if advice is not None:
            if success is None and advice in shown:
                success = is_success(shown[advice], self._scale.low, self._scale.high)
            seen = MISSING if success is None else int(success)
            self._trusts[self._robot] = mind.judge(
                self._mind, self._trusts[self._robot], advice, seen
            )

    def rating(self, trial: int) -> float:
        """Trust from 0 to 1, as rated after this trial."""
        return mind.rating(self._mind.key, self._trusts[self._robot], trial)
