"""An --out folder that is tried at once, so that long work is not lost to it."""

import tempfile
from pathlib import Path
from typing import Any

import click


class OutFolder(click.Path):
    def __init__(self) -> None:
        super().__init__(path_type=Path, file_okay=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        out = super().convert(value, param, ctx)
        full = Path(str(out)).resolve()
        try:
            home = next(folder for folder in (full, *full.parents) if folder.exists())
            tempfile.TemporaryDirectory(dir=home).cleanup()
        except OSError as error:
            self.fail(f"cannot write to {out!s}: {error.strerror}. Choose another.", param, ctx)
        return out
