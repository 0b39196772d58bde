from contextlib import closing

import pytest

from tests.support.needs import require


@pytest.fixture(scope="session")
def postgres():
    from tests.support.postgres import Postgres, find_binaries

    require(find_binaries(), "PostgreSQL to test it as well as SQLite")
    server = Postgres()
    try:
        server.start()
        yield server
    finally:
        server.remove()


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.extra)])
def database_url(request):
    """The --database flag for a fresh database of each kind; empty for SQLite."""
    return "" if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture
def lab(tmp_path, database_url):
    """The application, once on each database."""
    from tests.support.lab import Lab

    with closing(Lab(tmp_path, database_url)) as opened:
        yield opened


@pytest.fixture
def sqlite_lab(tmp_path):
    from tests.support.lab import Lab

    with closing(Lab(tmp_path)) as opened:
        yield opened
