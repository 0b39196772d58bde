"""MATLAB's files, up to version 7: vectors, matrices, structs and cell arrays."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from trustbandit.errors import InputError

from .limits import MAX_NESTED_MB, check_size
from .nested import Variables, nested_sheet
from .settings import SheetSettings
from .sheet import Sheet

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_matlab(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    from scipy.io import matlab

    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            f"{name} is a MATLAB file of version 7.3. In MATLAB, load it and save it again with "
            "save('trials.mat', '-v7')."
        )
    try:
        _check_unpacked_size(name, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = matlab.loadmat(io.BytesIO(data), squeeze_me=True, struct_as_record=False)
        variables = Variables({k: _tree(v) for k, v in loaded.items() if not k.startswith("__")})
    except InputError:
        raise
    except Exception as error:  # SciPy passes on whatever a damaged file sets off.
        raise InputError(f"{name} is a damaged MATLAB file ({error}). Save it again.") from None
    has_objects = "__function_workspace__" in loaded
    remedy = (
        f"{name} holds MATLAB objects, such as a table or strings, which only MATLAB can read. "
        "There, write a table with writetable(), and turn strings into text with cellstr()."
    )
    if has_objects and all(value is None for value in variables.values()):
        raise InputError(remedy)
    sheet = nested_sheet(name, variables, known, settings)
    return sheet.noting([remedy] if has_objects else [])


def _check_unpacked_size(name: str, data: bytes) -> None:
    """Each variable is packed on its own, and begins with its unpacked size."""
    tag = struct.Struct("<II" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II")
    position, total = _HEADER_BYTES, 0
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        position += tag.size
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data[position : position + 4096], tag.size)
            total += tag.unpack(start)[1]
        else:
            total += min(size, len(data))
        position += size
    check_size(f"{name}, unpacked,", total, MAX_NESTED_MB, "Save only the trials.")


def _tree(value: Any) -> Any:
    if hasattr(value, "_fieldnames"):
        return {field: _tree(getattr(value, field)) for field in value._fieldnames}
    if isinstance(value, str):
        return value.rstrip()
    if isinstance(value, int | float):
        return value
    # Objects, functions and sparse matrices have classes of their own.
    if type(value) is not np.ndarray or value.size == 0 or value.dtype.kind in "cV":
        return None
    if value.ndim == 0:
        return _tree(value.item())
    return value.tolist() if value.dtype.kind in "iufb" else [_tree(item) for item in value]
