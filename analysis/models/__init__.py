"""Trust models: each gives the probability of following from what came before."""

from analysis.models.history import History
from analysis.models.protocol import Parameter, TrustModel

__all__ = ["History", "Parameter", "TrustModel"]
