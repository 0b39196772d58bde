"""Which kind of model fits each person, and how common each kind is.

People are taken to be a mixture of the models, in shares that are fitted. A person's evidence for
a model is how well it predicted them while they were held out.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .data.preparation import Prepared
from .data.sets import normalise
from .fitting.prediction import losses
from .verdict.comparison import ScoredFit

CLEAR = 0.9
_MAX_STEPS, _TOLERANCE = 200, 1e-4


def classify_people(
    models: Sequence[ScoredFit], data: Prepared
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each person, and one for each family."""
    choices = data.choices
    present = choices.trials_per_person > 0
    evidence = -np.array([choices.people.total(losses(m.predicted, choices)) for m in models])
    evidence = evidence[:, present]
    family, families = pd.factorize(pd.Series([model.summary.family for model in models]))
    # One imagined person for each family keeps a rare one from being ruled out for everybody.
    prior = 1 / np.bincount(family)[family]
    shares = prior / prior.sum()
    for _ in range(_MAX_STEPS):
        chances = normalise(evidence + np.log(shares)[:, None])[0]
        before, shares = shares, (chances.sum(axis=1) + prior) / (present.sum() + prior.sum())
        if np.abs(shares - before).max() < _TOLERANCE:
            break
    belongs = family == np.arange(len(families))[:, None]
    by_family = belongs @ chances
    likeliest = by_family.argmax(axis=0)
    model = (chances * belongs[likeliest].T).argmax(axis=0)
    people = pd.DataFrame(
        {
            "participant": data.participants[present],
            "family": families[likeliest],
            "probability": by_family.max(axis=0),
            "model": [models[place].summary.name for place in model],
            "log_loss": -evidence[model, np.arange(len(model))]
            / choices.trials_per_person[present],
            **{f"p_{name}": row for name, row in zip(families, by_family, strict=True)},
        }
    )
    overall = pd.DataFrame(
        {
            "family": families,
            "share": by_family.mean(axis=1),
            "n_likeliest": np.bincount(likeliest, minlength=len(families)),
            "n_clear": (by_family >= CLEAR).sum(axis=1),
        }
    )
    return people, overall.sort_values("share", ascending=False, ignore_index=True)
