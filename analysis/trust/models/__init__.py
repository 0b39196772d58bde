"""Trust models: each gives the probability of following from what came before."""

from .history import History
from .protocol import Parameter, TrustModel

__all__ = ["History", "Parameter", "TrustModel"]
