"""What a plug-in trust model imports."""

from ._finding import public_names

globals().update(public_names("models"))
