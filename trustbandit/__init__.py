"""The science of trustbandit: the task, policies, simulated people and the study file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trustbandit.errors import InputError
from trustbandit.version import __version__

if TYPE_CHECKING:
    from trustbandit.policies import Policy, make_policy
    from trustbandit.study import Study, load_study

__all__ = ["InputError", "Policy", "Study", "__version__", "load_study", "make_policy"]

# Imported on first use, so that `trustbandit --help` loads neither NumPy nor pydantic.
_HOMES = {"Policy": "policies", "make_policy": "policies", "Study": "study", "load_study": "study"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
