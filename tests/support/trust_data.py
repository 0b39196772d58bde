"""Trial tables for the trust models, made without the simulator or any code under test."""

import numpy as np
import pandas as pd

from analysis.trust.data.preparation import prepare
from analysis.trust.fitting.fit import fit_model
from analysis.trust.models.catalogue import BUILT_IN

MODELS = {model.name: model for model in BUILT_IN}


def played(
    rule="set",
    people=40,
    trials=40,
    *,
    response="explicit",
    arms=3,
    seed=0,
    spread=0.0,
    alpha0=1.0,
    beta0=1.0,
    w_f=1.0,
    forgetting=0.0,
):
    """People trust arms 0 and 1 or arm 0 alone; the adviser often repeats advice that was taken."""
    rng = np.random.default_rng(seed)
    each = np.arange(people)
    means = rng.uniform(0.15, 0.85, (people, arms))
    trusted = np.arange(arms) <= each[:, None] % 2
    shift, slope = spread * rng.normal(size=(2, people))
    good, bad, last = np.zeros((3, people))
    totals, pulls = np.zeros((2, people, arms))
    advice, rows = rng.integers(arms, size=people), []
    for trial in range(1, trials + 1):
        inside = trusted[each, advice]
        seen = np.where(pulls > 0, totals / np.maximum(pulls, 1), 0.5)
        gap = seen[each, advice] - np.where(np.arange(arms) == advice[:, None], -1, seen).max(1)
        log_odds = {
            "constant": 0.6,
            "sticky": 2 * last - 0.7,
            "advice": -0.5 + (1.5 + slope) * inside + 3 * gap,
        }.get(rule, np.log((alpha0 + good) / (beta0 + w_f * bad)))
        follows = rng.random(people) < 1 / (1 + np.exp(-log_odds - shift))
        own = (3 * seen + trusted + rng.gumbel(size=seen.shape)).argmax(axis=1)
        chosen = np.where(follows, advice, own)
        reward = 1.0 * (rng.random(people) < means[each, chosen])
        totals[each, chosen] += reward
        pulls[each, chosen] += 1
        shown = chosen == advice
        events = (shown * reward, shown * (1 - reward)) if rule == "outcome" else (inside, ~inside)
        good, bad = (1 - forgetting) * np.array([good, bad]) + events
        rating = rng.beta(alpha0 + good, beta0 + w_f * bad).round(2)
        row = {
            "participant": [f"p{person:03}" for person in each],
            "block": 1,
            "trial": trial,
            "recommended": 1.0 * advice,
            "chosen": 1.0 * chosen,
            "reward": reward,
            "trust_set": ["0|1" if person % 2 else "0" for person in each],
            "rating": rating if trial % 5 == 0 else np.nan,
        }
        if response == "explicit":
            row["followed"] = 1.0 * follows
        if response == "own-first":
            row |= {"own_pick": 1.0 * own, "followed": np.where(own == advice, np.nan, follows)}
        rows.append(pd.DataFrame(row))
        last = 1.0 * follows
        repeat = rng.random(people) < np.where(shown, 0.9, 0.5)
        advice = np.where(repeat, advice, rng.integers(arms, size=people))
    return pd.concat(rows).sort_values(["participant", "trial"], ignore_index=True)


def fitted(name, trials, study=None):
    choices = prepare(trials, study).choices
    return fit_model(MODELS[name], choices), choices
