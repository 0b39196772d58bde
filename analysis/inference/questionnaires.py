"""Questionnaire scores and their reliability."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtri

from trustbandit.study import Study, every_plan
from trustbandit.study.groupings import FACTOR
from trustbandit.study.questions import Item, Questionnaire
from trustbandit.study.scoring import Scoring, item_scoring, scored_items, scorings

from .intervals import LEVEL

# One person's answers to a form at one time of asking.
_SITTING = ["participant", "block", "trial"]
_ANSWER_COLUMNS = [*_SITTING, "questionnaire", "item", "value", "text", "opted_out"]
_SCORE_COLUMNS = [*_SITTING, "scale", "score"]
_SCALE_COLUMNS = [
    *("scale", "n_items", "n_reversed", "lowest", "highest", "n_participants", "mean", "sd"),
    *("alpha", "alpha_low", "alpha_high", "scoring", "when", "n_opted_out"),
]
_CHOICE_COLUMNS = ["questionnaire", "item", "option", "count"]


@dataclass(frozen=True)
class Scores:
    scores: pd.DataFrame  # a row per person, scale and time of asking
    scales: pd.DataFrame
    choices: pd.DataFrame


def score_questionnaires(
    answers: pd.DataFrame | None,
    studies: Mapping[str, Study],
    trials: pd.DataFrame | None = None,
    also: Collection[str] = (),
) -> Scores:
    """Score the answers of each person in `studies` by the form that they were given.

    `trials` tell which that was, where forms of one name differ by condition. A scale that
    differs between forms is kept apart from its namesake. `also` names items to score alone.
    """
    given = (pd.DataFrame() if answers is None else answers).reindex(columns=_ANSWER_COLUMNS)
    forms = list(_forms(given, studies, trials))
    takers: dict[str, tuple[Scoring, Questionnaire, list[pd.DataFrame]]] = {}
    for form, theirs in forms:
        alone = (item_scoring(form, item) for item in scored_items(form))
        wanted = [*scorings(form), *(each for each in alone if each.name in also)]
        for scoring in {each.name: each for each in wanted}.values():
            keyed = [(item.name, item.bounds, item.reverse) for item in scoring.items]
            key = repr((scoring.name, scoring.method, keyed))
            takers.setdefault(key, (scoring, form, []))[2].append(theirs)

    scores, scales, names = [], [], []
    for scoring, form, parts in takers.values():
        sheet = _Sheet(pd.concat(parts), form)
        score, bounds = sheet.score(scoring)
        if (score := score.dropna()).empty:
            continue
        names.append(scoring.name)
        variant = names.count(scoring.name)
        label = scoring.name + f" (variant {variant})" * (variant > 1)
        scores.append(score.rename("score").reset_index().assign(scale=label))
        by_person, items = score.groupby("participant").mean(), scoring.items
        # Only each person's first complete form, since the interval needs independent rows.
        complete = sheet.keyed(scoring)[0].dropna().groupby("participant").head(1)
        counts = (len(items), sum(item.reverse for item in items), *bounds, len(by_person))
        about = (scoring.method, form.when, sheet.n_opted_out(items))
        alpha = cronbach_alpha(complete.to_numpy())
        scales.append((label, *counts, by_person.mean(), by_person.std(), *alpha, *about))
    table = pd.concat(scores, ignore_index=True) if scores else pd.DataFrame()
    return Scores(
        table.reindex(columns=_SCORE_COLUMNS),
        pd.DataFrame(scales, columns=_SCALE_COLUMNS),
        _count_choices(forms),
    )


class _Sheet:
    """Answers to one form, as sittings by items."""

    def __init__(self, given: pd.DataFrame, form: Questionnaire) -> None:
        cells = given.groupby([*_SITTING, "item"], dropna=False)[["value", "opted_out"]].first()
        self._values = cells["value"].astype(float).unstack("item")
        self._opted_out = (cells["opted_out"] == 1).unstack("item", fill_value=False)
        self._form = form

    def n_opted_out(self, items: Sequence[Item]) -> int:
        return int(self._opted_out.filter(_names(items)).to_numpy().sum())

    def keyed(self, scoring: Scoring) -> tuple[pd.DataFrame, np.ndarray]:
        """Values after reversal, and each item's bounds. Unlike items are averaged from 0 to 1."""
        items = scoring.items
        values, bounds = self._values.reindex(columns=_names(items)), [i.bounds for i in items]
        low, high = np.array(bounds).T
        reverse = np.array([item.reverse for item in items])
        values = values * np.where(reverse, -1, 1) + reverse * (low + high)
        if len(set(bounds)) == 1 or scoring.method == "sum":
            return values, np.array(bounds)
        return (values - low) / (high - low), np.array([(0, 1)] * len(items))

    def score(self, scoring: Scoring) -> tuple[pd.Series, tuple[float, float]]:
        """It needs an answer to half the items. An opt-out is an answer, and has no value."""
        if scoring.method == "combined":
            return self._combined(scoring)
        values, bounds = self.keyed(scoring)
        low, high = bounds.T
        answered = values.count(axis=1) + self._opted_out.filter(values.columns).sum(axis=1)
        limits = (low[0], high[0])
        if scoring.method == "sum":
            # A missing item counts as the person's typical one, or the sum would read it as 0.
            typical = ((values - low) / (high - low)).mean(axis=1).to_numpy()
            filled = values.where(values.notna(), low + typical[:, None] * (high - low))
            score, limits = filled.sum(axis=1, skipna=False), (low.sum(), high.sum())
        elif scoring.method == "weighted":
            weights = self._weights().filter(values.columns).where(values.notna(), 0)
            score = (values.fillna(0) * weights).sum(axis=1) / weights.sum(axis=1).replace(
                0, np.nan
            )
        else:
            score = values.mean(axis=1)
        return score.where(answered * 2 >= len(scoring.items)), (int(limits[0]), int(limits[1]))

    def _combined(self, scoring: Scoring) -> tuple[pd.Series, tuple[float, float]]:
        parts = [self.score(each) for each in scorings(self._form) if each.name in scoring.parts]
        scores = pd.concat([score for score, _ in parts], axis=1)
        low, high = np.mean([limits for _, limits in parts], axis=0)
        return scores.mean(axis=1).where(scores.count(axis=1) * 2 >= len(parts)), (low, high)

    def _weights(self) -> pd.DataFrame:
        """How often each item was chosen from a pair."""
        wins = pd.DataFrame(0, index=self._values.index, columns=_names(self._form.items))
        for name, pair in self._form.pairs.items():
            for option, item in enumerate(pair, start=1):
                wins[item.name] += self._values.get(name) == option
        return wins


def cronbach_alpha(values: np.ndarray) -> tuple[float, float, float]:
    """Cronbach's alpha of people by items, with Feldt's interval."""
    n, k = values.shape
    if n < 3 or k < 2 or (total := values.sum(axis=1).var(ddof=1)) < 1e-12:
        return np.nan, np.nan, np.nan
    alpha = k / (k - 1) * (1 - values.var(axis=0, ddof=1).sum() / total)
    tails = fdtri(n - 1, (n - 1) * (k - 1), [(1 + LEVEL) / 2, (1 - LEVEL) / 2])
    low, high = 1 - (1 - alpha) * tails
    return float(alpha), float(low), float(high)


def _names(items: Sequence[Item]) -> list[str]:
    return [item.name for item in items]


def _count_choices(forms: list[tuple[Questionnaire, pd.DataFrame]]) -> pd.DataFrame:
    counts: Counter[tuple[str, str, str]] = Counter()
    for form, given in forms:
        for item in (item for item in form.items if item.options):
            answers = given[given["item"] == item.name]
            ticked = "|" + answers["text"].astype(object).fillna("") + "|"
            for value, option in enumerate(item.options or (), start=1):
                chose = answers["value"] == value
                if item.type == "ticks":
                    chose = ticked.map(lambda text, option=option: f"|{option}|" in text)
                counts[form.name, item.name, option] += int(chose.sum())
            if item.opt_out:
                counts[form.name, item.name, item.opt_out] += int((answers["opted_out"] == 1).sum())
    return pd.DataFrame([(*key, n) for key, n in counts.items()], columns=_CHOICE_COLUMNS)


def _forms(
    answers: pd.DataFrame, studies: Mapping[str, Study], trials: pd.DataFrame | None
) -> Iterator[tuple[Questionnaire, pd.DataFrame]]:
    """Each form that anyone was given, with the answers of the people who were given it."""
    for study in {id(study): study for study in studies.values()}.values() if len(answers) else ():
        people = [person for person, ran in studies.items() if ran is study]
        # Block 0 is practice.
        theirs = answers[answers["participant"].isin(people) & (answers["block"] != 0)]
        for name, variants in _variants(study).items():
            given = theirs[theirs["questionnaire"] == name]
            cells = _cells(given, study, trials) if len(variants) > 1 else None
            for form, asked_in in variants:
                part = given if cells is None else given[[cell in asked_in for cell in cells]]
                if len(part):
                    yield form, part


def _variants(study: Study) -> dict[str, list[tuple[Questionnaire, set[tuple[str, ...]]]]]:
    """By name, the forms that differ, each with the conditions and levels where it is asked."""
    variants: dict[str, list[tuple[Questionnaire, set[tuple[str, ...]]]]] = {}
    for plan in every_plan(study):
        for block in plan.real_blocks:
            cell = (block.condition, *(block.levels.get(f.name, "") for f in study.factors))
            for form in (*plan.questionnaires, *block.questionnaires):
                known = variants.setdefault(form.name, [])
                if not any(form == each for each, _ in known):
                    known.append((form, set()))
                next(cells for each, cells in known if each == form).add(cell)
    return variants


def _cells(given: pd.DataFrame, study: Study, trials: pd.DataFrame | None) -> list[tuple[str, ...]]:
    """For each answer, the condition and levels of its block, or of the person's first."""
    names = ["participant", "block", "condition", *(FACTOR + f.name for f in study.factors)]
    blocks = (pd.DataFrame() if trials is None else trials).reindex(columns=names).drop_duplicates()
    met: dict[object, tuple[str, ...]] = {}
    for person, block, *cell in blocks.astype(object).fillna("").itertuples(index=False):
        met[person, block] = tuple(cell)
        met.setdefault(person, tuple(cell))
    places = zip(given["participant"], given["block"], strict=True)
    return [met.get(place, met.get(place[0], ())) for place in places]
