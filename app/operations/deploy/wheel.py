"""Pack the running program as a wheel, so that the server gets this very version."""

import base64
import hashlib
import zipfile
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path

from trustbandit import __version__

WHEEL_NAME = f"trustbandit-{__version__}-py3-none-any.whl"
_INFO = f"trustbandit-{__version__}.dist-info"
_TAGS = "Wheel-Version: 1.0\nGenerator: trustbandit\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: Path) -> None:
    installed = metadata.distribution("trustbandit")
    contents = dict(_program_files())
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        contents[f"{_INFO}/{name}"] = (installed.read_text(name) or "").encode()
    contents[f"{_INFO}/WHEEL"] = _TAGS.encode()
    record = [f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in contents.items()]
    contents[f"{_INFO}/RECORD"] = "".join([*record, f"{_INFO}/RECORD,,\n"]).encode()
    with zipfile.ZipFile(folder / WHEEL_NAME, "w") as wheel:
        for name, data in contents.items():
            wheel.writestr(name, data, zipfile.ZIP_DEFLATED)


def _program_files() -> Iterator[tuple[str, bytes]]:
    root = Path(str(import_module("app").__file__)).parents[1]
    folders = {name: root / name for name in ("app", "analysis", "trustbandit")}
    if not (root / "app" / "templates").is_dir():  # a checkout has them beside the package
        folders |= {f"app/{name}": root / name for name in ("templates", "static")}
    yield "config.py", (root / "config.py").read_bytes()
    for name, folder in folders.items():
        for file in sorted(folder.rglob("*")):
            parts = file.relative_to(folder).parts
            if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                yield "/".join([name, *parts]), file.read_bytes()


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
