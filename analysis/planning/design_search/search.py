"""Many designs are tried on few people, the better ones on more, and the winner on fresh ones."""

import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from trustbandit.errors import InputError
from trustbandit.people import PRESETS, Kind
from trustbandit.policies.checks import whole_number
from trustbandit.study import Study, every_block
from trustbandit.study.loading import StudySource
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import primary_of

from ..power import limits, safeguards
from ..power.estimate import Power, estimate_power
from ..power.pool import Pool
from ..power.questions import primary_comparison
from .candidates import Candidate, Space, fitted

KINDS = ("varied", "forgetful", "lapsing", "paper")  # the usual worst first
CANDIDATES = 60
# Trials of one kind of person on one candidate, and the candidates that go on, in each round.
_ROUNDS = ((20_000, 6), (20_000, 8), (100_000, 3))
# At the size for 80% power, a placebo effect of this share of the true one is significant in 7.5%.
_PLACEBO_SHARE = 0.16
_MOST_MINUTES = 120
_CONFIRMING = 25  # the work of confirming, counted in candidates


@dataclass(frozen=True)
class Found:
    source: StudySource
    power: Power  # from people who took no part in the search
    tried: int


@dataclass
class _Entry:
    """A candidate's showing in one round."""

    candidate: Candidate
    source: StudySource
    pool: Pool
    # The primary contrast's z for one person, in the kind where it is least; power rises with it.
    strength: float = np.inf


def search_design(
    base: StudySource,
    minutes: float,
    kinds: Mapping[str, Kind],
    space: Space,
    *,
    candidates: int = CANDIDATES,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Found:
    """Of the designs that do not mislead, the one with most power in its worst kind of person."""
    limits.check_number("The limit of minutes", minutes, 1, _MOST_MINUTES, "as in 10")
    whole_number("candidates", candidates, 1, 1000)
    whole_number("seed", seed, 0, 2**62)
    _check_base(base.study)
    if not all(map(safeguards.has_trust, kinds.values())):
        raise InputError("Name only --people who trust. Those without are always the placebo.")
    total = candidates + _CONFIRMING + _ROUNDS[1][1] * _ROUNDS[2][0] // _ROUNDS[0][0]
    search = _Search(base, minutes, kinds, workers, progress, total)
    rng = random.Random(seed)
    opening = search.new((space.draw(rng) for _ in range(20 * candidates)), -(-2 * candidates // 3))
    if not opening:
        raise InputError(f"No design can be made from this study. {search.refusal}")
    best = search.run_round(opening, *_ROUNDS[0], seed)
    parents = [entry.candidate for entry in best] or list(opening)
    nearby = (space.near(rng.choice(parents), rng) for _ in range(20 * candidates))
    best = search.run_round(search.new(nearby, candidates // 3), *_ROUNDS[1], seed, best)
    best = search.run_round({e.candidate: e.source for e in best}, *_ROUNDS[2], seed + 1)
    for entry in best:
        power = search.confirm(entry.source.study, seed + 2)
        if not (power.placebo.failed or power.rival.failed):
            return Found(entry.source, power, len(search.tried))
    raise InputError(
        f"None of the {len(search.tried)} designs shows the primary contrast with trust and not "
        "without it, with a robot that is worth following. Allow --feedback none, declare "
        'outcome = "follow_in_set" in [analysis], or try more --candidates.'
    )


def _check_base(study: Study) -> None:
    tasks = [block.task for block in every_block(study)]
    if not study.task.means or any(task.means != study.task.means for task in tasks):
        raise InputError(
            "The search changes task.means, so needs a study whose blocks all take them from "
            "[task]. For any other, compare versions with `trustbandit power`."
        )
    if not limits.is_quick(study):
        raise InputError(
            "This study is too slow to simulate for a search, as it has a plug-in, a table, "
            "changing means or special advice. Compare versions with `trustbandit power`."
        )
    primary = primary_of(study)
    if primary.first is None or primary.outcome not in MEASURES:
        raise InputError(
            "The search needs two conditions, and an outcome that is no questionnaire's."
        )


@dataclass
class _Search:
    base: StudySource
    minutes: float
    kinds: Mapping[str, Kind]
    workers: int | None
    progress: Callable[[int, int], None] | None
    total: int
    done: float = 0.0
    tried: set[str] = field(default_factory=set)
    refusal: str = ""
    _seen: set[Candidate] = field(default_factory=set)

    def new(self, drawn: Iterable[Candidate], count: int) -> dict[Candidate, StudySource]:
        """The first `count` that are valid studies, and unlike any before."""
        found: dict[Candidate, StudySource] = {}
        refused = 0
        for candidate in drawn:
            if len(found) == count or refused > 10 * (len(found) + 3):
                break
            if candidate in self._seen:
                continue
            self._seen.add(candidate)
            try:
                source = fitted(self.base, candidate, self.minutes)
            except InputError as error:
                self.refusal, refused = str(error), refused + 1
                continue
            if source.text not in self.tried:
                self.tried.add(source.text)
                found[candidate] = source
        return found

    def run_round(
        self,
        sources: Mapping[Candidate, StudySource],
        trials: int,
        keep: int,
        seed: int,
        earlier: Iterable[_Entry] = (),
    ) -> list[_Entry]:
        """The `keep` strongest that are sound. All meet the same people."""
        best = list(earlier)
        for candidate, source in sources.items():
            size = limits.pool_for(source.study, trials)
            pool = Pool(source.study, size, seed, self.workers, compiled=True)
            entry = _Entry(candidate, source, pool)
            if self._beats(entry, best[-1].strength if len(best) >= keep else 0.0):
                best = sorted([*best, entry], key=lambda each: -each.strength)[:keep]
            self._advance(trials / _ROUNDS[0][0])
        return best

    def confirm(self, study: Study, seed: int) -> Power:
        start = self.done
        return estimate_power(
            study,
            people=self.kinds,
            seed=seed,
            workers=self.workers,
            progress=lambda done, total: self._advance(
                start + _CONFIRMING * done / total - self.done
            ),
        )

    def _advance(self, work: float) -> None:
        self.done += work
        if self.progress:
            self.progress(int(100 * min(self.done, self.total)), 100 * self.total)

    def _beats(self, entry: _Entry, needed: float) -> bool:
        """Each check is skipped once another has ruled the entry out."""
        direction = 0.0
        for kind in self.kinds.values():
            strength = _strength(entry.pool, kind)[0]
            direction = direction or np.sign(strength)
            entry.strength = min(entry.strength, strength * direction)
            if not entry.strength > needed:
                return False
        for name in safeguards.PLACEBO_KINDS:
            strength, error = _strength(entry.pool, PRESETS[name])
            if abs(strength) - 1.5 * error > _PLACEBO_SHARE * entry.strength:
                return False
        advice = safeguards.worth_of_advice(entry.pool)
        return bool((advice["saved"] > 0).any()) and not (
            safeguards.try_rival(entry.pool, dict(list(self.kinds.items())[:1])).failed
        )


def _strength(pool: Pool, kind: Kind) -> tuple[float, float]:
    """The primary contrast's z for one person, and its standard error."""
    primary = primary_of(pool.study)
    (people,) = pool.outcomes(kind, [primary])
    effects = primary_comparison(people, pool.members, primary).effects
    if not effects or not effects[0]["effect"] or np.isnan(effects[0]["effect_size"]):
        return 0.0, 0.0
    groups = 1 if primary.within else len(people["side"].unique())
    strength = effects[0]["effect_size"] / (1 if primary.within else np.sqrt(2 * groups))
    return strength, abs(strength * effects[0]["effect_se"] / effects[0]["effect"])
