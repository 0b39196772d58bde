"""What a plug-in trust model imports."""

from .trust.models import *  # noqa: F403
from .trust.models import __all__ as __all__
