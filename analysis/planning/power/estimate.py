"""Power against sample size, for a study file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from trustbandit.errors import InputError
from trustbandit.people import PRESETS, Kind, make_kind
from trustbandit.people.assumptions import Assumed, check_assumed
from trustbandit.people.kinds import changed
from trustbandit.study import Study, every_block
from trustbandit.study.cautions import design_warnings
from trustbandit.study.groupings import grouping_title
from trustbandit.study.measures import MEASURES
from trustbandit.study.primary_contrast import Primary, primary_of
from trustbandit.study.recruitment_warnings import recruitment_warnings

from ...simulated import trials_each
from . import limits, safeguards
from .pool import Pool
from .questions import families_of, on_trials, primary_comparison
from .resampling import Comparison, Places, size_for
from .safeguards import Safeguard, has_trust

KINDS = ("paper", "greedy", "outcome", "varied", "no-trust")
# A table's arms have no lasting worth, so there is nothing for people to learn.
TABLE_KINDS = ("paper", "outcome", "no-trust")
TARGETS = (80, 90)
_ABOUT = ["people", "outcome", "first", "second"]
_CURVE = [*_ABOUT, "n", "power", "mc_error", "power_uncorrected", "detectable", "by"]
_NEEDED = [
    *(*_ABOUT, "mean_first", "mean_second", "effect", "effect_se", "effect_size"),
    *(f"n_{target}{end}" for target in TARGETS for end in ("", "_low", "_high")),
    "by",
]
_RIVAL_SHARE, _ADVICE_SHARE = 0.25, 0.5  # of the pool
_QUICK_TRIALS = 12_000  # of one kind of person


@dataclass(frozen=True)
class Curves:
    """`needed` has a row per kind, outcome and pair; `curves` has one for each size too."""

    curves: pd.DataFrame
    needed: pd.DataFrame


@dataclass(frozen=True)
class Power:
    """Sizes count everyone who starts. In `needed`, NaN is more than the largest size tried.

    `curves` and `needed` hold following and regret for every pair, with Holm's correction.
    `simulated` is the primary contrast, and `stated` the same at the stated `effect`.
    """

    study: Study
    kinds: dict[str, Kind]
    sizes: list[int]
    studies: int
    pool: int
    seed: int
    curves: pd.DataFrame
    needed: pd.DataFrame
    advice: pd.DataFrame
    warnings: list[str]
    primary: Primary
    simulated: Curves
    stated: Curves
    # The study's target, or else the size with 80% power for every kind that trusts and gets there.
    planned: int
    at_planned: pd.DataFrame
    placebo: Safeguard
    rival: Safeguard
    drop_out: float
    effect: float | None
    covariate_r: float
    assumed: Assumed


def usual_kinds(study: Study) -> Sequence[str]:
    return KINDS if any(block.task.means for block in every_block(study)) else TABLE_KINDS


def estimate_power(
    study: Study,
    *,
    people: Sequence[str] | Mapping[str, Kind] | None = None,
    sizes: Sequence[int] | None = None,
    studies: int = limits.STUDIES,
    pool: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    drop_out: float = 0.0,
    effect: float | None = None,
    covariate_r: float = 0.0,
    assume: Assumed | None = None,
    quick: bool = False,
) -> Power:
    """How often `analyze` would find the primary contrast, and each in following and in regret.

    `pool` people of each kind are simulated, and `studies` studies of each size drawn from them.
    A share `drop_out` leave on the way. `effect` states a true size for the primary contrast, and
    `assume` changes traits by condition or level. `quick` gives a rough answer, with no compiling:
    the primary contrast, for the first kind.
    """
    people = usual_kinds(study) if people is None else people
    people = [people] if isinstance(people, str) else people
    kinds = dict(people) if isinstance(people, Mapping) else {k: make_kind(k) for k in people}
    sizes = sorted(set(sizes)) if sizes else limits.usual_sizes(study)
    pool = limits.usual_pool(study) if pool is None else pool
    primary = primary_of(study)
    effect = primary.smallest_effect if effect is None else effect
    if primary.first is None:
        raise InputError(
            "The study has one condition, so nothing is compared. Add another, or name two blocks, "
            "robots or values of a table's column as `first` and `second` in [analysis]."
        )
    if not kinds:
        raise InputError(f"No kind of person is given. Name one, such as {KINDS[0]}.")
    limits.check_request(study, len(kinds), sizes, studies, pool, seed)
    limits.check_number("Drop-out", drop_out, 0, 0.9, "as in 0.15 for 15%")
    limits.check_number("The covariates' correlation", covariate_r, -0.99, 0.99, "as in 0.3")
    if effect is not None:
        known = MEASURES.get(primary.outcome)
        most = 1 if known and not known.unit else 1e9
        limits.check_number("The effect", effect, -most, most, "in the outcome's units")
    check_assumed(study, assume or {})
    if quick:
        kinds, studies = dict([next(iter(kinds.items()))]), min(studies, 250)
        pool = min(pool, limits.pool_for(study, _QUICK_TRIALS))
    played = Pool(study, pool, seed, workers, compiled=False if quick else None)
    work = _Work(played, primary, sizes, studies, drop_out, covariate_r, assume or {}, progress)
    return work.run(kinds, effect, quick)


@dataclass
class _Work:
    pool: Pool
    primary: Primary
    sizes: list[int]
    studies: int
    drop_out: float
    covariate_r: float
    assumed: Assumed
    progress: Callable[[int, int], None] | None
    _done: int = 0
    _total: int = 1
    _primary_rows: dict[Kind, pd.DataFrame] = field(default_factory=dict)

    def run(self, kinds: dict[str, Kind], effect: float | None, quick: bool) -> Power:
        study, primary = self.pool.study, self.primary
        families = [] if quick else families_of(study)
        trusting = {name: kind for name, kind in kinds.items() if has_trust(kind)} or kinds
        # Progress counts trials played, and a curve as a fifth of a kind's.
        each = len(self.pool.members) * trials_each(study)
        plays = len(kinds) + 2 + 2 * (_RIVAL_SHARE * len(trusting) + _ADVICE_SHARE * (not quick))
        n_curves = len(kinds) * (len(families) + 1) + len(trusting) * (effect is not None)
        self._total, self._curve_cost = int(each * (plays + n_curves / 5)), each // 5
        self.pool = replace(self.pool, advance=self._advance)
        self._places = Places.of(study, self.pool.seed, max(self.sizes[-1], self._target or 0))

        usual, simulated, stated, compared = [], [], [], {}
        for name, kind in kinds.items():
            contrasts = [on_trials(primary), *(family.contrast for family in families)]
            rows, *others = self.pool.outcomes(self._leaving(kind), contrasts, self.assumed)
            if not self.assumed:
                self._primary_rows[kind] = rows
            compared[name] = self._comparison(rows)
            simulated.append(self._curves(name, primary, compared[name]))
            if effect is not None and name in trusting:
                compared[name] = self._comparison(rows, effect)
                stated.append(self._curves(name, primary, compared[name]))
            for family, people in zip(families, others, strict=True):
                within = bool(family.contrast.within)
                comparison = Comparison(people, self.pool.members, family.pairs, within)
                usual.append(self._curves(name, family.contrast, comparison))
        main, at_effect, rest = _joined(simulated), _joined(stated), _joined(usual)
        needed = (main if effect is None else at_effect).needed
        is_clear = needed["effect"].abs() > safeguards.CLEAR * needed["effect_se"]
        needed = needed[needed["people"].isin(trusting) & is_clear]
        enough = needed["n_80_high"].fillna(needed["n_80"]).dropna()
        planned = self._target or int(enough.max() if len(enough) else self.sizes[-1])
        at_planned = pd.DataFrame(
            [self._at(planned, name, compared[name]) for name in trusting if compared[name].pairs]
        )
        placebo = self._placebo(planned, quick)
        rival = self._rival(trusting, quick)
        advice = pd.DataFrame() if quick else self._worth_of_advice()
        of_recruiting = set(recruitment_warnings(study))
        warnings = [each for each in design_warnings(study) if each not in of_recruiting]
        warnings += self._unseen_differences(main, effect)
        if safeguards.aware_policies(study):
            warnings += [check.sentence for check in (placebo, rival) if check.failed]
        self._advance(self._total)
        return Power(
            study=study,
            kinds=kinds,
            sizes=self.sizes,
            studies=self.studies,
            pool=self.pool.size,
            seed=self.pool.seed,
            curves=rest.curves,
            needed=rest.needed,
            advice=advice,
            warnings=warnings + safeguards.advice_warnings(advice),
            primary=primary,
            simulated=main,
            stated=at_effect,
            planned=planned,
            at_planned=at_planned,
            placebo=placebo,
            rival=rival,
            drop_out=self.drop_out,
            effect=effect,
            covariate_r=self.covariate_r,
            assumed=self.assumed,
        )

    @property
    def _target(self) -> int | None:
        """A target counts those who complete."""
        target = self.pool.study.target
        return target and min(round(target / (1 - self.drop_out)), limits.MAX_PEOPLE)

    def _advance(self, work: int) -> None:
        self._done = min(self._done + work, self._total)
        if self.progress:
            self.progress(self._done, self._total)

    def _part(self, share: float) -> Pool:
        fewest = min(self.pool.size, limits.fewest_pooled(self.pool.study))
        return replace(self.pool, size=max(int(share * self.pool.size), fewest))

    def _leaving(self, kind: Kind) -> Kind:
        staying = (1 - self.drop_out) ** (1 / trials_each(self.pool.study))
        return changed(kind, {"leaving": 1 - (1 - kind.leaving) * staying})

    def _comparison(self, rows: pd.DataFrame, effect: float | None = None) -> Comparison:
        members, r = self.pool.members, self.covariate_r
        return primary_comparison(rows, members, self.primary, covariate_r=r, effect=effect)

    def _curves(self, name: str, contrast: Primary, comparison: Comparison) -> Curves:
        curves, needed, rng = [], [], np.random.default_rng(self.pool.seed)
        by_size = {
            n: comparison.power(self._places.first(n), self.studies, rng)
            for n in (self.sizes if comparison.pairs else ())
        }
        for index, pair in enumerate(comparison.pairs):
            about = dict(zip(_ABOUT, (name, contrast.outcome, *pair), strict=True))
            about["by"] = grouping_title(contrast.by)
            curve = [about | {"n": n, **found.loc[index]} for n, found in by_size.items()]
            curves += curve
            needed.append(about | comparison.effects[index] | self._sizes_needed(curve))
        self._advance(self._curve_cost)
        return Curves(pd.DataFrame(curves, columns=_CURVE), pd.DataFrame(needed, columns=_NEEDED))

    def _sizes_needed(self, curve: list[dict[str, Any]]) -> dict[str, float]:
        power, error = (np.array([row[key] for row in curve]) for key in ("power", "mc_error"))
        step = limits.round_of(self.pool.study)
        return {
            f"n_{target}{end}": size_for(target / 100, self.sizes, power + z * error, step)
            for target in TARGETS
            for end, z in (("", 0), ("_low", 1.96), ("_high", -1.96))
        }

    def _at(self, size: int, name: str, comparison: Comparison) -> dict[str, Any]:
        rng = np.random.default_rng([self.pool.seed, 1])
        found = comparison.power(self._places.first(size), 2 * self.studies, rng).iloc[0]
        rates = {"rate": found["power"], **found[["mc_error", "detectable"]]}
        return {"people": name, "n": size, **comparison.effects[0], **rates}

    def _placebo(self, size: int, quick: bool) -> Safeguard:
        """Assumptions do not apply to these people: an assumed change is the effect itself."""
        kinds = {name: PRESETS[name] for name in safeguards.PLACEBO_KINDS[: 1 if quick else None]}
        rows = [self._without_trust(name, kind) for name, kind in kinds.items()]
        periods = rows[0][1].people.groupby("side")["period"].mean()
        if self.primary.within and periods.max() - periods.min() > 0.25:  # one side comes later
            tiring = changed(PRESETS["constant"], {"tiring": PRESETS["tiring"].tiring})
            rows.append(self._without_trust("constant, tiring", tiring))
        return safeguards.judge_placebo([self._at(size, *row) for row in rows if row[1].pairs])

    def _without_trust(self, name: str, kind: Kind) -> tuple[str, Comparison]:
        if kind not in self._primary_rows:
            contrasts = [on_trials(self.primary)]
            (self._primary_rows[kind],) = self.pool.outcomes(self._leaving(kind), contrasts)
        return name, self._comparison(self._primary_rows[kind])

    def _rival(self, kinds: dict[str, Kind], quick: bool) -> Safeguard:
        rival = safeguards.try_rival(self._part(_RIVAL_SHARE), kinds)
        if quick or rival.failed or not safeguards.aware_policies(self.pool.study):
            return rival
        is_behind = len(rival.table) and (rival.table["saved"] < -rival.table["saved_se"]).any()
        return safeguards.try_rival(self._closer_look(), kinds) if is_behind else rival

    def _closer_look(self) -> Pool:
        """A few unlucky people make most of the regret, so it takes many to be sure of it."""
        return self._part(3 if limits.is_quick(self.pool.study) else 1)

    def _worth_of_advice(self) -> pd.DataFrame:
        advice = safeguards.worth_of_advice(self._part(_ADVICE_SHARE))
        if not advice["helps"].any() and (advice["saved"] > -2 * advice["saved_se"]).any():
            return safeguards.worth_of_advice(self._closer_look())
        return advice

    def _unseen_differences(self, main: Curves, effect: float | None) -> list[str]:
        primary, needed = self.primary, main.needed
        if needed.empty:
            return [f"No simulated person gave a value of {primary.measure} on both sides."]
        if effect is not None:
            return []
        if primary.outcome not in MEASURES:
            return [
                f"Simulated people answer questionnaires at random, so {primary.measure} shows no "
                "difference. State the one that you expect, in standard deviations: --effect 0.5."
            ]
        if (needed["effect"] != 0).any():
            return []
        return [
            f"Simulated people behave alike under '{primary.first}' and '{primary.second}': they "
            "do not read words or see pictures. State the difference that you expect, as in "
            f'--effect 0.1, or what changes in people, as in --assume "{primary.first}:w_f=0.5".'
        ]


def _joined(parts: list[Curves]) -> Curves:
    found = [part for part in parts if len(part.needed)]
    if not found:
        return Curves(pd.DataFrame(columns=_CURVE), pd.DataFrame(columns=_NEEDED))
    return Curves(
        pd.concat([part.curves for part in found], ignore_index=True),
        pd.concat([part.needed for part in found], ignore_index=True),
    )
