"""Output that appears whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from trustbandit.errors import InputError


@contextmanager
def staged_folder(out: Path | str) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `out` only if the block succeeds.

    Files of the same name in `out` are replaced; all others there are left alone.
    """
    out = Path(out).resolve()
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the output.")
    home = next(folder for folder in (out, *out.parents) if folder.exists())
    stage = home / f".trustbandit-partial-{secrets.token_hex(4)}"
    try:
        stage.mkdir()
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another.") from error
    try:
        yield stage
        _publish(stage, out)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _publish(stage: Path, out: Path) -> None:
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        stage.rename(out)
        return
    for source in sorted(path for path in stage.rglob("*") if path.is_file()):
        target = out / source.relative_to(stage)
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
