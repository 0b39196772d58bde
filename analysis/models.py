"""What a plug-in trust model imports."""

from .trust.models import History, Parameter, TrustModel

__all__ = ["History", "Parameter", "TrustModel"]
