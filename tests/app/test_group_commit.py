import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from app.storage import keyvalue
from app.storage.database import StorageUnavailableError


def write_together(database, works):
    """Futures of `works`, all of which wait in line behind one slow write."""
    line, may_go = database._group._line, threading.Event()

    def wait_for_line_of(length):
        deadline = time.monotonic() + 60
        while len(line) < length:
            assert time.monotonic() < deadline
            time.sleep(0.001)

    def slow(_connection):
        started.set()
        may_go.wait(60)

    started = threading.Event()
    with ThreadPoolExecutor(len(works) + 1) as pool:
        pool.submit(database.write_shared, slow)
        started.wait(60)
        futures = []
        for work in works:
            futures.append(pool.submit(database.write_shared, work))
            wait_for_line_of(len(futures) + 1)
        may_go.set()
    return futures


def putting(key, then=None):
    def work(connection):
        keyvalue.put(connection, key, "stored")
        return connection.exec_driver_sql(then) if then else key

    return work


def stored(database, keys):
    with database.read() as connection:
        return [key for key in keys if keyvalue.get(connection, key)]


def test_writers_who_wait_together_share_one_commit_and_get_their_own_results(sqlite_lab):
    database, commits = sqlite_lab.database, []
    sa.event.listen(database.engine, "commit", commits.append)
    futures = write_together(database, [putting(key) for key in "abcde"])
    assert [future.result() for future in futures] == stored(database, "abcde") == list("abcde")
    assert len(commits) == 2


def test_one_writers_fault_undoes_only_their_own_write(sqlite_lab):
    broken = putting("b", then="INSERT INTO settings VALUES ('b', 'twice')")
    first, second, third = write_together(sqlite_lab.database, [putting("a"), broken, putting("c")])
    assert (first.result(), third.result()) == ("a", "c")
    with pytest.raises(sa.exc.IntegrityError):
        second.result()
    assert stored(sqlite_lab.database, "abc") == ["a", "c"]


def test_an_outage_confirms_nobody_in_the_group(sqlite_lab):
    def fill_the_disk(connection):
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
        keyvalue.put(connection, "b", "x" * 1_000_000)

    for future in write_together(sqlite_lab.database, [putting("a"), fill_the_disk]):
        with pytest.raises(StorageUnavailableError, match="full"):
            future.result()
    assert stored(sqlite_lab.database, "ab") == []
    assert sqlite_lab.database.write_shared(putting("c")) == "c"
