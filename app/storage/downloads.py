"""Where built downloads wait in the data folder. They hold people's data, so erasing clears it."""

import shutil
from pathlib import Path

FOLDER = "downloads"


def downloads_folder(data: Path, study_id: int) -> Path:
    return data / FOLDER / str(study_id)


def discard_downloads(data: Path, study_id: int | None = None) -> bool:
    """Delete one study's built downloads, or every study's. False if a file is held open."""
    folder = data / FOLDER if study_id is None else downloads_folder(data, study_id)
    shutil.rmtree(folder, ignore_errors=True)
    return not folder.exists()
