"""Becomes the `analysis` package when imported.

Being a real module, it can be found by name in another process, so that results can be pickled.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location

from ._finding import SOURCE

_spec = spec_from_file_location(__name__, SOURCE)
assert _spec
assert _spec.loader
sys.modules[__name__] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
