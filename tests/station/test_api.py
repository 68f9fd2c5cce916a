"""The routes, over HTTP to the real daemon."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from testkit.processes import Processes, command, fish, json_of

RECORDS = "/api/v1/records"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """One daemon for all; each test that stores anything keeps to a year of its own."""
    processes = Processes(tmp_path_factory.mktemp("api"))
    folder = processes.init('[clock]\ntrust = "always"\n')
    station = processes.station(folder)
    yield station
    processes.close()


def test_posting_correcting_and_reading_back(station):
    first = fish(time="2001-09-04T12:15:00Z", adipose="clipped", cwt="detected", note="<b>'; --")
    second = fish(time=first["time"], species="sockeye", replaces=first["id"])
    assert station.post(first, second)[1]["added"] == 2
    assert station.post(first) == (200, {"added": 0, "repeated": 1, "warnings": []})
    assert station.post(first | {"count": 1})[0] == 409
    document = station.get("tallies?season=2001&from=&to=&by=")
    assert document["total"]["fish"] == {"sockeye": 1}
    assert document == json_of("picket", "tally", station.folder, "--season", 2001)
    entry = station.get(f"records/{first['id']}", station.key)
    assert (entry["species"], entry["history"][0]["note"]) == ("sockeye", "<b>'; --")
    assert station.get(f"records?date={entry['time'][:10]}", station.key) == {"records": [entry]}


def test_a_thousand_records_and_no_more(station):
    records = [fish(time="2002-09-04T12:00:00Z") for _ in range(1001)]
    assert station.post(*records)[0] == 413
    status, answer = station.post(*records[:999], fish(count=-1))
    assert (status, answer["record"]) == (422, 999)
    assert station.post(*records[:1000])[1]["added"] == 1000


@pytest.mark.parametrize("key", [None, "wrong", "\xe9"])
def test_writing_and_the_crews_notes_need_the_key(station, key):
    for method, path in (("POST", RECORDS), ("GET", f"{RECORDS}?date=2001-09-04")):
        status, answer = station.request(method, path, json.dumps({"records": [fish()]}), key)
        assert status == 401 and "picket key" in answer["detail"]


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        (b"", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        (b"[" * 100_000, 400, "not valid JSON"),
        (b'{"records": [{"count": 1, "count": 9}]}', 400, "'count' is there twice"),
        (b"[]", 422, 'a list named "records"'),
        (b'{"records": [7]}', 422, "record 1: must be a JSON object"),
        (b'{"records": [{"kind": "fish", "\\ud800": 1}]}', 422, "record 1"),
        (b" " * 3_000_000, 413, "over 2,048 KiB"),
        ([b" " * 100_000] * 30, 413, "over 2,048 KiB"),
        (json.dumps({"records": [fish(time="2190-01-01T00:00:00Z")]}), 422, "in the future"),
    ],
    ids=range(10),
)
def test_a_bad_body_gets_its_reason(station, body, status, message):
    got, answer = station.request("POST", RECORDS, body, station.key)
    assert got == status and message in answer["detail"]


def test_a_body_declared_too_long_is_refused_before_it_is_sent(station):
    headers = {"Content-Length": str(10**12)}
    assert station.request("POST", RECORDS, None, station.key, headers)[0] == 413


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("by=month", "by: "),
        ("year=2025", "'year' is not a parameter"),
        ("season=soon", "season: "),
        ("season=99999", "season must be a year"),
        ("from=4/9/2026", "from: '4/9/2026' is not a date like"),
        ("to=9999-12-31", "to: the year"),
        ("from=2026-09-05&to=2026-09-04", "is after to"),
    ],
)
def test_a_bad_query_gets_its_reason(station, query, message):
    status, answer = station.request("GET", f"/api/v1/tallies?{query}")
    assert status == 422 and message in answer["detail"]


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)
FIELDS = st.sampled_from(
    ["id", "kind", "time", "replaces", "species", "count", "length_mm", "by", "note"]
)


@given(st.dictionaries(FIELDS, ANY_JSON, min_size=1, max_size=2))
def test_no_field_value_is_a_server_error(station, fields):
    assert station.post(fish(time="2003-09-04T12:00:00Z") | fields)[0] in (200, 422)


def test_the_openapi_document_describes_the_records(station):
    _, document = station.request("GET", "/openapi.json")
    body = document["paths"][RECORDS]["post"]["requestBody"]["content"]["application/json"]
    kinds = body["schema"]["properties"]["records"]["items"]["oneOf"]
    assert kinds[0]["required"] == ["id", "kind", "species"]
    assert "$ref" not in json.dumps(kinds)


def test_reading_can_need_the_key_and_the_key_can_be_changed(processes):
    folder = processes.init("[server]\nkey_to_read = true\n")
    station = processes.station(folder)
    assert command("picket", "key", folder).stdout == f"{station.key}\n"
    new = command("picket", "key", folder, "--new").stdout.strip()
    for path in ("health", "today", "tallies"):
        assert station.request("GET", f"/api/v1/{path}", key=station.key)[0] == 401
        assert station.get(path, new)["station"] == "creek"
