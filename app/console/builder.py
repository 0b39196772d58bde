"""The low-priority process that builds one download. `building` starts it."""

import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import psutil

NICENESS = 10


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C stops the server, and so this
    order = json.loads(sys.stdin.buffer.readline())
    folder = Path(order["folder"])
    _give_way()
    threading.Thread(target=_exit_with_server, args=(order["server"], folder), daemon=True).start()
    # Imported only now, because loading them is work that should give way too.
    from app.console.building import FILES, NEWS
    from app.console.products import PRODUCTS, BuildJob
    from app.storage import studies
    from app.storage.opening import open_database
    from config import Settings
    from trustbandit import InputError

    def tell(**news: object) -> None:
        with suppress(OSError):
            (folder / NEWS).write_text(json.dumps(news), encoding="utf-8")

    try:
        with closing(open_database(Settings(database=order["database"]), create=False)) as database:
            with database.read() as connection:
                study = studies.choose(connection, order["study"])
            job = BuildJob(database, study, folder / "scratch", folder / FILES, _stages(tell))
            job.scratch.mkdir()
            job.out.mkdir()
            PRODUCTS[order["kind"]](job)
            shutil.rmtree(job.scratch)
    except (InputError, OSError) as error:
        tell(error=str(error))
        sys.exit(1)
    except Exception as error:
        tell(
            error=f"A fault in trustbandit ({type(error).__name__}). The server's window has more."
        )
        raise


def _give_way() -> None:
    with suppress(psutil.Error):
        process = psutil.Process()
        if sys.platform == "win32":
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            process.nice(min(19, process.nice() + NICENESS))


def _exit_with_server(server: int, folder: Path) -> None:
    if sys.platform == "win32":
        # There, a thread that is blocked on a pipe can hang the loading of libraries.
        psutil.Process(server).wait()
    else:
        os.read(0, 1)  # returns when the server's end closes
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _stages(tell: Callable[..., None]) -> Callable[[str], Callable[[int, int], None]]:
    def stage(message: str) -> Callable[[int, int], None]:
        told = 0
        tell(message=message, percent=told)

        def progress(done: int, total: int) -> None:
            nonlocal told
            if (percent := min(100, 100 * done // max(total, 1))) != told:
                told = percent
                tell(message=message, percent=told)

        return progress

    return stage


if __name__ == "__main__":
    main()
