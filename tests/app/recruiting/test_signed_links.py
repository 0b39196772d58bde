import time
from urllib.parse import parse_qsl, urlsplit

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from app.recruiting.prolific import signed_links
from tests.support.prolific_study import publish
from tests.support.services import prolific_id

KEYS = [rsa.generate_private_key(65537, 2048) for _ in range(2)]


@pytest.fixture
def arrive(sqlite_lab, prolific):
    prolific.keys["first"] = KEYS[0]
    publish(sqlite_lab, "signed_links = true")
    return lambda query: sqlite_lab.app.test_client().get(f"/s/study?{query}")


def test_a_signed_link_becomes_a_pass_for_that_person_alone(sqlite_lab, prolific, arrive):
    link = prolific.start(1)
    assert prolific.studies[link["study_id"]]["is_external_study_url_secure"] is True
    assert sqlite_lab.refusal(**link) == (400, "bad_link")
    moved = arrive(prolific.signed_query(link))
    query = dict(parse_qsl(urlsplit(moved.location).query))
    assert (moved.status_code, "prolific_token" in query) == (303, False)
    assert arrive(urlsplit(moved.location).query).status_code == 200
    for other in ({"external_id": prolific_id(2)}, {"study_id": "f" * 24}):
        assert sqlite_lab.refusal(**link | other, link_pass=query["pass"]) == (400, "bad_link")
    assert sqlite_lab.refusal(**link, link_pass="é") == (400, "bad_link")
    assert sqlite_lab.enrol(**link, link_pass=query["pass"]).play().step["ending"] == "completed"


def test_a_link_that_is_not_ours_or_not_whole_is_refused(prolific, arrive):
    link = prolific.start(1)
    good = prolific.signed_query(link)
    assert arrive(good).status_code == 303
    queries = [
        prolific.signed_query(link, exp=int(time.time()) - 90),
        prolific.signed_query(link, iss="https://example.org"),
        prolific.signed_query(link, aud="https://example.org/s/study"),
        prolific.signed_query(link, sub="another"),
        prolific.signed_query(link, signed={"workspace_id": "f" * 24}),
        prolific.signed_query(link, signed={"STUDY_ID": "f" * 24}).replace(
            link["study_id"], "f" * 24
        ),
        good.replace(link["external_id"], prolific_id(2)),
        good[:-20],
        "prolific_token=nonsense",
    ]
    prolific.keys["first"] = KEYS[1]
    queries.append(prolific.signed_query(link))
    assert [arrive(query).status_code for query in queries] == [400] * len(queries)
    assert prolific.count("jwks") == 1


def test_keys_are_fetched_again_when_they_change_or_grow_old(prolific, arrive, monkeypatch):
    link = prolific.start(1)
    assert arrive(prolific.signed_query(link)).status_code == 303
    prolific.keys["second"] = KEYS[1]
    assert arrive(prolific.signed_query(link, "second")).status_code == 400
    monkeypatch.setattr(signed_links, "REFETCH_SECONDS", -1)
    assert arrive(prolific.signed_query(link, "second")).status_code == 303
    monkeypatch.setattr(signed_links, "KEYS_LAST_SECONDS", 0)
    prolific.fail("jwks", 500)
    assert arrive(prolific.signed_query(link)).status_code == 503
