"""Questionnaire scores and their reliability."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from trustbandit.study import Study
from trustbandit.study.questions import Item, Questionnaire

from .intervals import LEVEL

_SCORE_COLUMNS = ["participant", "block", "scale", "score"]
_SCALE_COLUMNS = [
    *("scale", "n_items", "n_reversed", "lowest", "highest", "n_participants", "mean", "sd"),
    *("alpha", "alpha_low", "alpha_high"),
]
_CHOICE_COLUMNS = ["questionnaire", "item", "option", "count"]


@dataclass(frozen=True)
class Scores:
    scores: pd.DataFrame  # a row per person, scale and time of asking
    scales: pd.DataFrame
    choices: pd.DataFrame


def score_questionnaires(answers: pd.DataFrame | None, studies: Mapping[str, Study]) -> Scores:
    """Score the answers of each person in `studies` by the study version that they ran.

    A score is the mean of a scale's items, reversed where the study file says so, and needs at
    least half of them. A scale that was edited between versions is kept apart from its old self.
    """
    if answers is None:
        answers = pd.DataFrame(columns=["participant", "block", "questionnaire", "item", "value"])
    takers: dict[tuple[str, str], tuple[list[Item], list[pd.DataFrame]]] = {}
    for form, given in _forms(answers, studies):
        for scale, items in _scales(form).items():
            key = (scale, repr([(item.name, item.bounds, item.reverse) for item in items]))
            takers.setdefault(key, (items, []))[1].append(given)

    scores, scales, names = [], [], []
    for (scale, _), (items, parts) in takers.items():
        values, bounds = _keyed_values(pd.concat(parts), items)
        score = values.mean(axis=1)[values.count(axis=1) * 2 >= len(items)]
        if score.empty:
            continue
        names.append(scale)
        label = scale if names.count(scale) == 1 else f"{scale} (variant {names.count(scale)})"
        scores.append(score.rename("score").reset_index().assign(scale=label))
        by_person = score.groupby("participant").mean()
        # Only each person's first complete form, since the interval needs independent rows.
        alpha = cronbach_alpha(values.dropna().groupby("participant").head(1).to_numpy())
        counts = (len(items), sum(item.reverse for item in items), *bounds, len(by_person))
        scales.append((label, *counts, by_person.mean(), by_person.std(), *alpha))
    table = pd.concat(scores, ignore_index=True) if scores else pd.DataFrame()
    return Scores(
        table.reindex(columns=_SCORE_COLUMNS),
        pd.DataFrame(scales, columns=_SCALE_COLUMNS),
        _count_choices(answers, studies),
    )


def cronbach_alpha(values: np.ndarray) -> tuple[float, float, float]:
    """Cronbach's alpha of people by items, with Feldt's interval."""
    n, k = values.shape
    if n < 3 or k < 2 or (total := values.sum(axis=1).var(ddof=1)) < 1e-12:
        return np.nan, np.nan, np.nan
    alpha = k / (k - 1) * (1 - values.var(axis=0, ddof=1).sum() / total)
    tails = stats.f.ppf([(1 + LEVEL) / 2, (1 - LEVEL) / 2], n - 1, (n - 1) * (k - 1))
    low, high = 1 - (1 - alpha) * tails
    return float(alpha), float(low), float(high)


def _scales(form: Questionnaire) -> dict[str, list[Item]]:
    """Subscales; or, where none is named, one scale of all items if they share a format."""
    items = [item for item in form.items if item.type in ("likert", "slider")]
    items = [item for item in items if item.expect is None]
    formats = {(item.type, item.bounds) for item in items}
    if len(items) > 1 and len(formats) == 1 and not any(item.subscale for item in items):
        return {f"{form.name}: all items": items}
    scales: dict[str, list[Item]] = {}
    for item in items:
        name = f"{form.name}: {item.subscale}" if item.subscale else f"{form.name}, {item.name}"
        scales.setdefault(name, []).append(item)
    return scales


def _keyed_values(given: pd.DataFrame, items: list[Item]) -> tuple[pd.DataFrame, tuple[int, int]]:
    """Forms by items, reversed as needed; from 0 to 1 if the items' ranges differ."""
    forms = given.groupby(["participant", "block", "item"], dropna=False)["value"].first()
    values = forms.unstack("item").reindex(columns=[item.name for item in items]).astype(float)
    alike = len({item.bounds for item in items}) == 1
    for item in items:
        low, high = item.bounds
        keyed = low + high - values[item.name] if item.reverse else values[item.name]
        values[item.name] = keyed if alike else (keyed - low) / (high - low)
    return values, items[0].bounds if alike else (0, 1)


def _count_choices(answers: pd.DataFrame, studies: Mapping[str, Study]) -> pd.DataFrame:
    counts: Counter[tuple[str, str, str]] = Counter()
    for form, given in _forms(answers, studies):
        tally = given.groupby(["item", "value"]).size().to_dict()
        for item in form.items:
            for value, option in enumerate(item.options or [], start=1):
                counts[form.name, item.name, option] += tally.get((item.name, value), 0)
    return pd.DataFrame([(*key, n) for key, n in counts.items()], columns=_CHOICE_COLUMNS)


def _forms(
    answers: pd.DataFrame, studies: Mapping[str, Study]
) -> Iterator[tuple[Questionnaire, pd.DataFrame]]:
    """Each version's questionnaires, with the answers of the people who ran that version."""
    for study in {id(study): study for study in studies.values()}.values():
        people = [person for person, ran in studies.items() if ran is study]
        theirs = answers[answers["participant"].isin(people)]
        for form in study.questionnaires:
            given = theirs[theirs["questionnaire"] == form.name]
            if len(given):
                yield form, given
