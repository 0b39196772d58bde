"""SIGKILL the server 200 times while four bots play, and compare the export with their record.

    python -m benchmarks.server_kills [KILLS [DATABASE_URL]]

Half the kills come at a random moment, and half at the instant that a reply arrives.
"""

import sys
import tempfile

from benchmarks.load import STUDY
from tests.support.faults import compare, confirmed_trials, play_through_kills
from tests.support.server import serve


def main(kills: str = "200", database: str | None = None) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(folder, STUDY.format(trials=100), database=database) as server,
    ):
        players = play_through_kills(server, int(kills))
        amiss = compare(players, server.export())
        print(f"{kills} kills, {len(confirmed_trials(players)):,} confirmed trials: {amiss}")
        print(server.command("verify").stdout, end="")
    sys.exit(any(amiss.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
