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
    # A file that is open in Excel cannot be moved, so the old ones all make way first.
    names = sorted(path.relative_to(stage) for path in stage.rglob("*") if path.is_file())
    aside = stage / ".replaced"
    aside.mkdir()
    moves = [(out / name, aside / str(n)) for n, name in enumerate(names) if (out / name).is_file()]
    moves += [(stage / name, out / name) for name in names]
    made: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            made.append((source, target))
    except BaseException as error:
        for was, is_now in reversed(made):
            is_now.replace(was)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"Cannot write {source if target.parent == aside else target}: {error.strerror}. "
            "Nothing was replaced. If it is open in another program, close it."
        ) from error
