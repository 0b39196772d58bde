from contextlib import closing

import pytest

from app.recruiting.prolific import api_client
from app.recruiting.prolific.api_token import TOKEN_VARIABLE
from tests.support.services import TOKEN, ProlificStandIn


@pytest.fixture(autouse=True)
def prolific(monkeypatch):
    """Every test here has the stand-in, so that none can fall back on the real address."""
    with closing(ProlificStandIn()) as stand_in:
        monkeypatch.setenv(api_client.ADDRESS_VARIABLE, stand_in.url)
        monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
        monkeypatch.setattr(api_client, "RETRY_WAITS", (0, 0))
        yield stand_in
