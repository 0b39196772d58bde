"""Would a design tell the trust models apart? See `recover`."""

from ._finding import public_names

globals().update(public_names("recovery"))
