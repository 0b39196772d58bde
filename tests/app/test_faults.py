"""The real server, in its own process, under faults."""

import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.api import Player, over_http, read_rows, study_text, try_to_enrol
from tests.support.faults import compare, persistent, play_through_kills, playing, wait_for_trials
from tests.support.postgres import Postgres
from tests.support.server import Server, serve

STUDY = study_text(trials=12, task="shortlist = 2\nrating_every = 5")


def assert_nothing_amiss(server, players):
    assert set(compare(players, server.export()).values()) == {0}
    assert "replay exactly" in server.command("verify").stdout


def test_nothing_confirmed_is_lost_doubled_or_changed_by_sigkill(tmp_path, database_url):
    with serve(tmp_path, STUDY, database=database_url) as server:
        assert_nothing_amiss(server, play_through_kills(server, kills=4))


def assert_outage_confirms_nothing(server, begin, end):
    send = over_http(server.url)
    midway, finishing = Player(send).play("trial", trial=4), Player(send).play("debrief")
    begin()
    for player, body in ((midway, {"followed": False, "arm": 3}), (finishing, {})):
        status, reply = player.post(player.step["number"], body)
        assert (status, reply.keys()) == (503, {"error", "message"})
    assert try_to_enrol(send)[0] == 503
    assert send("GET", "/healthz")[0] == 503
    end()
    for player in (midway, finishing):
        player.send = persistent([server.url])
        assert player.play().step["code"]
    assert send("GET", "/healthz")[0] == 200
    assert_nothing_amiss(server, [midway, finishing])


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_confirms_nothing_and_people_carry_on_afterwards(tmp_path):
    with serve(tmp_path, STUDY) as server:

        def allow_files_of(size):
            psutil.Process(server.process.pid).rlimit(
                psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY)
            )

        assert_outage_confirms_nothing(
            server, lambda: allow_files_of(0), lambda: allow_files_of(psutil.RLIM_INFINITY)
        )


@pytest.mark.usefixtures("postgres")  # for its check that PostgreSQL is installed
def test_a_crashed_database_confirms_nothing_and_people_carry_on_afterwards(tmp_path):
    own = Postgres()
    try:
        own.start()
        with serve(tmp_path, STUDY, database=own.new_database()) as server:
            assert_outage_confirms_nothing(server, own.stop, own.start)
    finally:
        own.remove()


@pytest.fixture
def two_servers(tmp_path, database_url):
    """Started at the same moment on one empty database."""
    servers = [Server(tmp_path, [STUDY], database=database_url) for _ in range(2)]
    try:
        for server in servers:
            server.start(wait=False)
        for server in servers:
            server.wait_until_ready()
        yield servers
    finally:
        for server in servers:
            server.kill()


def test_two_servers_share_a_database_and_one_may_die(two_servers):
    first, second = two_servers
    with playing([first.url, second.url]) as players:
        wait_for_trials(players, 40)
        first.kill()
        wait_for_trials(players, 40)
    assert_nothing_amiss(second, players)
    assert {row["study_version"] for row in read_rows(second.export())} == {"1"}


def test_two_servers_racing_on_each_step_store_one_answer(two_servers):
    senders = [over_http(server.url) for server in two_servers]
    player = Player(senders[0]).play("trial")

    def pull(arm):
        body = {"followed": False, "arm": arm}
        return body, *senders[arm % 2](
            "POST", f"/api/v1/steps/{player.step['number']}", body, player.token
        )

    with ThreadPoolExecutor(4) as pool:
        for trial in range(1, 11):
            player.play("trial", trial)
            replies = sorted(pool.map(pull, range(4)), key=lambda reply: reply[1])
            assert [status for _, status, _ in replies] == [200, 409, 409, 409]
            assert player.answer(replies[0][0]) == replies[0][2]
    assert_nothing_amiss(two_servers[0], [player])


def test_workers_end_with_their_parent_so_that_a_restart_gets_the_port(tmp_path):
    with serve(tmp_path, STUDY, flags=["--workers", "2"]) as server:
        player = Player(over_http(server.url)).play("trial", trial=5)
        workers = psutil.Process(server.process.pid).children()
        assert workers
        server.kill()
        wait_until_gone(workers)
        server.start()
        assert player.play().step["ending"] == "completed"


def wait_until_gone(processes):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(is_alive, processes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
