"""`picket sync` to the real office server."""

import http.server
import json
import threading
from contextlib import contextmanager

import pytest

from drivers.core.observations import Passage
from station.errors import PicketError
from station.sync.push import BATCH_RECORDS, Push, check_url
from tests.processes import command, json_of


@pytest.fixture
def office(processes):
    database = processes.folder / "office.db"
    token = command("picket-office", "add-station", "test", "--db", database).stdout.splitlines()[
        -1
    ]
    office = processes.office(database)
    office.database, office.token = database, token
    return office


def sync(site, office):
    return json_of("picket", "sync", site.folder.path, "--url", office.url, "--token", office.token)


def tallies_agree(site, office):
    ours = json_of("picket", "tally", site.folder.path)
    return ours["periods"] and ours == json_of(
        "picket-office", "tally", "test", "--db", office.database
    )


@contextmanager
def stand_in(handle):
    """Serve on loopback, answering each request with the status and body that `handle` gives."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if reply := handle(self, body):
                self.send_response(reply[0])
                self.send_header("Location", "/login")
                self.end_headers()
                self.wfile.write(reply[1])

        do_GET = do_POST = answer  # noqa: N815

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_only_what_the_office_lacks_is_sent(site, office):
    assert (
        "not synced yet"
        in command("picket-office", "tally", "test", "--db", office.database, ok=False).stderr
    )
    first = site.fish("09-04")
    assert [sync(site, office)["sent"] for _ in range(2)] == [4, 0]
    site.fish(count=3, replaces=first)
    assert sync(site, office)["sent"] == 1
    assert tallies_agree(site, office)
    assert site.folder.last_sync()["succeeded"]
    command("picket-office", "verify", "test", "--db", office.database, "--rebuild")
    office.stop()


def test_a_sync_whose_reply_is_lost_resumes_without_doubling(site, office):

    site.see("chute", *[Passage(site.time.up, "up")] * (2 * BATCH_RECORDS + 97))
    posts = []

    def lose_second_reply(request, body):
        status, answer = office.request(request.command, request.path, body, office.token)
        posts.extend([body] if body else [])
        return None if len(posts) == 2 else (status, json.dumps(answer).encode())

    with stand_in(lose_second_reply) as url:
        broken = command("picket", "sync", site.folder.path, "--url", url, "--token", "t", ok=False)
    assert "confirmed 2,000 of 4,100 records" in broken.stderr
    assert sync(site, office)["sent"] == 100
    assert tallies_agree(site, office)


@pytest.mark.parametrize(
    "reply", [(200, b"<html>Log in</html>"), (200, b'{"ok": true}'), (302, b""), (502, b"")]
)
def test_only_the_offices_own_answer_counts(site, reply):
    asked = []
    with (
        stand_in(lambda request, _: asked.append(request.path) or reply) as url,
        pytest.raises(PicketError, match=r"is not (the|a Picket) office"),
    ):
        Push(site.folder.database, "test", url, "token")
    assert len(asked) == 1


def test_the_address_and_token_come_from_the_settings_or_the_environment(site, office):
    site.restart(f'[sync]\nurl = "{office.url}/"\ntoken = "wrong"\n')
    assert "the token is not one" in command("picket", "sync", site.folder.path, ok=False).stderr
    command("picket", "sync", site.folder.path, env={"PICKET_SYNC_TOKEN": office.token})
    office.stop()
    assert "cannot reach the office" in command("picket", "sync", site.folder.path, ok=False).stderr


def test_plain_http_beyond_this_machine_must_be_allowed():
    with pytest.raises(PicketError, match="unencrypted"):
        check_url("http://office.invalid", allow_plain_http=False)
    assert check_url("http://office.invalid/", allow_plain_http=True) == "http://office.invalid"


def test_tokens_are_stored_hashed_and_can_be_replaced(site, office):
    assert office.token.encode() not in office.database.read_bytes()
    add = ["picket-office", "add-station", "test", "--db", office.database]
    assert "--new-token" in command(*add, ok=False).stderr
    new = command(*add, "--new-token").stdout.split()[-1]
    for token, status in ((office.token, 401), (None, 401), (new, 200)):
        assert office.request("GET", "/api/v1/sync/streams", key=token)[0] == status
    assert office.request("POST", "/api/v1/sync/records", b"x" * 5_000_000, new)[0] == 413


def test_the_wrong_database_or_station_is_named(site, office, tmp_path):
    for database, name, message in [
        (tmp_path / "none.db", "test", "there is no office database"),
        (site.folder.database, "test", "not a Picket office database"),
        (office.database, "tset", "the office has test"),
    ]:
        assert message in command("picket-office", "tally", name, "--db", database, ok=False).stderr
