"""The built-in trust models, and those that other packages add."""

from importlib.metadata import EntryPoint, entry_points

from .baselines import CONSTANT, CONSTANT_POOLED, STICKY, STICKY_POOLED
from .beta_count import FORMS
from .logistic import ADVICE_ONLY, ADVICE_ONLY_POOLED, DRIFT
from .protocol import TrustModel

ENTRY_POINT_GROUP = "trustbandit.models"
# Each model's fit starts from the one before it, so a pooled model follows its shared form.
BUILT_IN: tuple[TrustModel, ...] = (
    *(CONSTANT, CONSTANT_POOLED, STICKY, STICKY_POOLED, ADVICE_ONLY, ADVICE_ONLY_POOLED),
    *(model for forms in FORMS.values() for model in forms.models),
    DRIFT,
)
# What the others are measured against.
BASELINES: tuple[TrustModel, ...] = (CONSTANT, STICKY, ADVICE_ONLY)


def takes_cues(model: TrustModel) -> bool:
    """Stated confidence and covariates enter every model but the two plain references: a
    constant rate, and a count with no free parameter."""
    return bool(model.parameters) and model not in (CONSTANT, CONSTANT_POOLED)


def installed_models() -> tuple[list[TrustModel], list[str]]:
    """Every model, and a sentence for each plug-in that cannot be used."""
    models, notes = {model.name: model for model in BUILT_IN}, []
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        try:
            model = _load(entry)
            if model.name in models:
                raise ValueError(f"the name '{model.name}' is taken")
            models[model.name] = model
        except Exception as error:  # Another package's fault must not cost the whole report.
            notes.append(plug_in_failure(entry.name, error))
    return list(models.values()), notes


def plug_in_failure(name: str, error: Exception) -> str:
    return (
        f"The plug-in model '{name}' was left out ({type(error).__name__}: {error}). "
        "Mend or uninstall its package."
    )


def _load(entry: EntryPoint) -> TrustModel:
    found = entry.load()
    model = found() if isinstance(found, type) else found
    if not isinstance(model, TrustModel):
        raise TypeError("it needs name, family, description, dynamic, needs, parameters and trust")
    for parameter in model.parameters:
        if not parameter.low <= parameter.start <= parameter.high:
            raise ValueError(f"'{parameter.name}' starts outside its bounds")
    return model
