"""People who break the trust models' assumptions, made without the simulator or code under test."""

import numpy as np
import pandas as pd
from scipy.special import expit

DRIFTS = ("fading", "step", "wave", "walk", "sawtooth")
WINS = (0.2, 0.35, 0.5, 0.8)
HIGH_MEANS = {"means": (0.7, 0.75, 0.8, 0.9), "sd": 0.06, "adviser": (0.7,)}


def drift(shape, people, trials, rng):
    """Each person's log-odds of following over time, which nothing that happens can change."""
    time, level = np.linspace(0, 1, trials), rng.normal(0.5, 0.7, (people, 1))
    size, place = rng.normal(2.5, 1.5, (people, 1)), rng.uniform(0.2, 0.8, (people, 1))
    if shape == "walk":
        return level + rng.normal(0, 2.5 / np.sqrt(trials), (people, trials)).cumsum(axis=1)
    curves = {
        None: 0 * time,
        "fading": 0.5 - time ** (3 * place),
        "step": 0.5 - (time > 0.4 + place / 4),
        "wave": np.sin(np.pi * time / (0.5 + place)) - 0.5,
        "sawtooth": 0.5 - (4 * time) % 1,
    }
    return level + size * curves[shape]


def in_points(trials, top):
    """The same trials, on a range from 0 to `top`."""
    scaled = {name: trials[name] * top for name in trials if name.startswith(("reward", "mean_"))}
    return trials.assign(**scaled, range_low=0.0, range_high=float(top))


def awkward(
    people=60,
    trials=60,
    *,
    trust=None,
    drifting=None,
    adviser=(0.9, 0.2),
    means=WINS,
    sd=None,
    standard=0.5,
    feedback="chosen",
    response="explicit",
    shortlist=True,
    opposing=0.0,
    merits=0.0,
    w_f=1.0,
    seed=0,
):
    """A trial table.

    `trust` is None, "set" or "outcome": whether the log-odds of that Beta count add to the drift.
    `adviser` is the chance of advising the best arm in successive parts of the run, or "greedy" or
    "ucb", which learn from the person's pulls. A reward is a success above `standard`, a number
    or "average" for the person's own so far. `w_f` may have a value for each person.
    """
    rng, each, arms = np.random.default_rng(seed), np.arange(people), np.arange(len(means))
    rank = rng.random((people, len(means))).argsort(axis=1)
    mean, best = np.sort(means)[rank], rank.argmax(axis=1)
    trusted = (arms == best[:, None]) | (rank == rng.integers(len(means) - 1, size=(people, 1)))
    log_odds = drift(drifting, people, trials, rng)
    good, bad = np.zeros((2, people))
    totals, pulls = np.zeros((2, people, len(means)))
    middle, columns = np.mean(means) if sd else 0.5, []
    for trial in range(trials):
        seen, noise = (totals + middle) / (pulls + 1), rng.gumbel(size=mean.shape)
        if isinstance(adviser, str):
            bonus = (adviser == "ucb") * np.sqrt(0.5 * np.log(trials) / (pulls + 1))
            advice = (seen + bonus + 1e-6 * noise).argmax(axis=1)
        else:
            right = rng.random(people) < adviser[trial * len(adviser) // trials]
            wrong = (best + rng.integers(1, len(means), size=people)) % len(means)
            advice = np.where(right, best, wrong)
        is_advice = arms == advice[:, None]
        gap = seen[each, advice] - np.where(is_advice, -np.inf, seen).max(axis=1)
        count = np.log((1 + good) / (1 + w_f * bad)) if trust else 0
        inside = trusted[each, advice]
        follows = rng.random(people) < expit(
            log_odds[:, trial] + count + merits * (gap + inside / 2)
        )
        avoided = is_advice & (rng.random((people, 1)) < opposing)
        own = (3 * seen + 2 * shortlist * trusted + noise - 99 * avoided).argmax(axis=1)
        chosen = np.where(follows, advice, own)
        draws = rng.normal(mean, sd).round(3) if sd else 1.0 * (rng.random(mean.shape) < mean)
        shown = (chosen == advice) | (feedback == "advised")
        average = (totals.sum(axis=1) + middle) / (pulls.sum(axis=1) + 1)
        pleased = draws[each, advice] > (average if standard == "average" else standard)
        good += shown * pleased if trust == "outcome" else inside
        bad += shown * ~pleased if trust == "outcome" else ~inside
        totals[each, chosen] += draws[each, chosen]
        pulls[each, chosen] += 1
        success = np.where(shown, draws[each, advice] > 0.5, np.nan)
        columns.append([advice, chosen, draws[each, chosen], success, follows, own])
    names = ("recommended", "chosen", "reward", "success", "followed", "own_pick")
    values = np.array(columns, dtype=float).transpose(1, 2, 0).reshape(len(names), -1)
    table = pd.DataFrame(
        {
            "participant": np.repeat([f"p{seed}-{person:03}" for person in each], trials),
            "block": 1,
            "trial": np.tile(np.arange(1, trials + 1), people),
            **dict(zip(names, values, strict=True)),
            **{f"mean_{arm}": mean[:, arm].repeat(trials) for arm in arms},
        }
    )
    if shortlist:
        table["trust_set"] = np.repeat(["|".join(map(str, arms[row])) for row in trusted], trials)
    unknown = {"explicit": ["own_pick"], "own-first": [], "direct": ["own_pick", "followed"]}
    return table.drop(columns=unknown[response])
