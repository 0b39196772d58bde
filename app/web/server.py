"""Run the application on waitress, in one process or several that share a socket."""

import gc
import logging
import multiprocessing
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from flask import Flask
from waitress import create_server
from waitress.wasyncore import close_all

from app import create_app
from app.web.factory import MAX_BODY_BYTES
from config import Settings
from trustbandit import InputError

THREADS = 16  # as many answers can share one commit
_WINDOWS_SELECT_LIMIT = 500


def listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        raise InputError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error}. If another "
            "server has that port, stop it or choose another with --port; else check --host."
        ) from error


def make_server(app: Flask, listener: socket.socket, settings: Settings) -> Any:
    # A queue is normal under load, and not worth a line for each request.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        app,
        sockets=[listener],
        threads=THREADS,
        connection_limit=_allow_connections(settings.connections),
        asyncore_use_poll=True,
        max_request_body_size=2 * MAX_BODY_BYTES,
        max_request_header_size=32_768,
        clear_untrusted_proxy_headers=False,  # BehindProxy decides whom to believe
        ident="trustbandit",
        backlog=2048,
    )
    # A small reply then leaves in one piece, from the loop. Otherwise its thread sends head and
    # body apart, and the loop spins meanwhile. waitress has deprecated the setting, so a test
    # fails when it stops working.
    server.adj.send_bytes = 16_384
    if waiting := app.extensions.get("waiting"):
        waiting.set_spare_threads = lambda n: server.task_dispatcher.set_thread_count(THREADS + n)
    return server


def _allow_connections(wanted: int) -> int:
    """Raise the limit on open files if need be, and return how many connections fit in it."""
    if sys.platform == "win32":
        return min(wanted, _WINDOWS_SELECT_LIMIT)
    import resource

    spare = 100
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < wanted + spare:
        soft = wanted + spare if hard == resource.RLIM_INFINITY else min(wanted + spare, hard)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
        return max(10, resource.getrlimit(resource.RLIMIT_NOFILE)[0] - spare)
    return wanted


def run(app: Flask, listener: socket.socket, settings: Settings) -> None:
    """Serve until interrupted. This process is the first worker."""
    for _ in range(settings.workers - 1):
        threading.Thread(target=_keep_worker, args=(listener, settings), daemon=True).start()
    _serve(app, listener, settings)


def _serve(app: Flask, listener: socket.socket, settings: Settings) -> None:
    gc.freeze()  # else each full collection stalls everyone while it walks the loaded libraries
    make_server(app, listener, settings).run()


def _keep_worker(listener: socket.socket, settings: Settings) -> None:
    context = multiprocessing.get_context("spawn")
    while threading.main_thread().is_alive():
        worker = context.Process(target=_work, args=(listener, settings), daemon=True)
        worker.start()
        worker.join()
        time.sleep(1)


def _work(listener: socket.socket, settings: Settings) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        _serve(create_app(settings), listener, settings)


def _exit_with_parent() -> None:
    # An orphan would keep the port from the next server.
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(0)


@contextmanager
def running_in_background(app: Flask, settings: Settings) -> Iterator[str]:
    """Serve from a thread for the length of the block, and yield the address."""
    with listen(settings) as listener:
        server = make_server(app, listener, settings)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield f"http://{settings.host}:{listener.getsockname()[1]}"
        finally:
            if waiting := app.extensions.get("waiting"):
                waiting.set_spare_threads = None
            server.task_dispatcher.shutdown()
            # The loop ends once its sockets are closed, which only its own thread may do.
            server.trigger.pull_trigger(lambda: close_all(server._map))
            thread.join(10)
