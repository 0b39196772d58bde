"""Single files packed with gzip, bzip2 or xz, as R's own files are."""

import bz2
import gzip
import io
import lzma
import zlib

from trustbandit.errors import InputError

from . import limits

_OPENERS = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open} | {
    b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)
}


def unpacked(name: str, data: bytes) -> bytes:
    """The content, or the bytes themselves if they are not packed."""
    opener = next((opener for start, opener in _OPENERS.items() if data.startswith(start)), None)
    if opener is None:
        return data
    content = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:  # type: ignore[operator]
            while piece := stream.read(10_000_000):
                content.write(piece)
                if content.tell() > limits.MAX_FILE_MB * 1_000_000:
                    raise InputError(
                        f"{name}, unpacked, is past the limit of {limits.MAX_FILE_MB:,} MB. Split "
                        "it, or drop unused columns."
                    )
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Copy it again.") from None
    return content.getvalue()
