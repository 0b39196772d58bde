"""What else a person could go by on a trial: the robot's stated confidence, and covariates."""

import numpy as np
import pandas as pd

MAX_CATEGORIES = 12
MAX_CUES = 24


def read_cues(trials: pd.DataFrame, notes: list[str]) -> dict[str, np.ndarray]:
    """Centred columns for these trials. A number is in standard deviations."""
    cues: dict[str, np.ndarray] = {}
    for name in map(str, trials.columns):
        if (name != "confidence" and not name.startswith("covariate_")) or trials[
            name
        ].isna().all():
            continue
        found = as_terms(name, trials[name])
        if len(cues) + len(found) > MAX_CUES:
            notes.append(f"The models take at most {MAX_CUES} further terms, so not {name}.")
        elif found:
            cues |= found
        elif trials[name].nunique() > 1:
            notes.append(f"The models leave out {name}: it has over {MAX_CATEGORIES} categories.")
    return cues


def as_terms(name: str, values: pd.Series) -> dict[str, np.ndarray]:
    """A term for a number, or for each category but the commonest; and one for having no value."""
    if pd.api.types.is_numeric_dtype(values):
        values = values.astype(float).where(np.isfinite(values.astype(float)))
        values /= values.abs().max() or 1  # so that no square overflows
        terms = {name: (values - values.mean()) / values.std()} if values.nunique() > 1 else {}
    else:
        categories = values.value_counts().index
        if len(categories) > MAX_CATEGORIES:
            return {}
        terms = {f"{name}={category}": values == category for category in categories[1:]}
    if 0 < values.count() < len(values):
        terms[f"{name}_absent"] = values.isna()
    arrays = {label: term.to_numpy(float, na_value=0.0) for label, term in terms.items()}
    return {label: term - term.mean() for label, term in arrays.items()}
