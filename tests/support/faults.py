"""Bots that keep their own record of what was confirmed, while their server is killed."""

import http.client
import itertools
import random
import secrets
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.support.api import Player, over_http, read_rows


def persistent(urls, on_reply=lambda: None):
    """A `send` that repeats a request, going round the servers, until one answers it."""
    senders = itertools.cycle([over_http(url) for url in urls])

    def send(*request, **options):
        deadline = time.monotonic() + 180
        while time.monotonic() < deadline:
            try:
                status, reply = next(senders)(*request, **options)
            except (OSError, http.client.HTTPException):
                status = 503
            if status != 503:
                on_reply()
                return status, reply
            time.sleep(0.02)
        raise AssertionError("No server came back.")

    return send


@contextmanager
def playing(urls, at_once=4, on_reply=lambda: None):
    """Bots play one run after another until the block ends. Yields the growing list of them."""
    players, stop = [], threading.Event()

    def keep_playing():
        while not stop.is_set():
            player = Player(
                persistent(urls, on_reply), request_id=secrets.token_hex(), simulated=True
            )
            players.append(player)
            while player.step["kind"] != "end" and not stop.is_set():
                player.answer()

    with ThreadPoolExecutor(at_once) as pool:
        bots = [pool.submit(keep_playing) for _ in range(at_once)]
        try:
            yield players
        finally:
            stop.set()
        for bot in bots:
            bot.result()


def confirmed_trials(players):
    return {
        (player.pseudonym, step["block"], step["trial"]): (
            step["recommended"],
            result["chosen"],
            result["reward"],
        )
        for player in list(players)
        for step, _, result in player.trials
    }


def wait_for_trials(players, more):
    wanted, deadline = len(confirmed_trials(players)) + more, time.monotonic() + 120
    while len(confirmed_trials(players)) < wanted:
        assert time.monotonic() < deadline, "The bots are stuck."
        time.sleep(0.02)


def compare(players, export):
    """Count how the export departs from the bots' own record."""
    rows = read_rows(export)
    stored = {
        (row["participant"], int(row["block"]), int(row["trial"])): (
            int(row["recommended"]),
            int(row["chosen"]),
            float(row["reward"]),
        )
        for row in rows
    }
    confirmed = confirmed_trials(players)
    return {
        "lost": len(confirmed.keys() - stored.keys()),
        "doubled": len(rows) - len(stored),
        "changed": sum(stored.get(key, value) != value for key, value in confirmed.items()),
        "never confirmed": len(stored.keys() - confirmed.keys()),
        "extra people": len(read_rows(export, "participants")) - len(players),
    }


def play_through_kills(server, kills, seed=0):
    """SIGKILL by turns at a random moment and at the instant that a reply arrives."""
    chance, armed, fired = random.Random(seed), threading.Semaphore(0), threading.Event()

    def kill_if_armed():
        if armed.acquire(blocking=False):
            server.process.kill()
            fired.set()

    with playing([server.url], on_reply=kill_if_armed) as players:
        for kill in range(kills):
            wait_for_trials(players, 3)
            time.sleep(chance.uniform(0, 0.15))
            if kill % 2:
                fired.clear()
                armed.release()
                assert fired.wait(120)
            server.kill()
            server.start()
        wait_for_trials(players, 3)
    return players
