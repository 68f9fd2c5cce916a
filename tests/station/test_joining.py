"""How a tablet joins a station: the crew key, the limit on guessing it, and the QR code."""

import io

import pytest
import segno

from station.core.errors import RefusedError
from station.web.key_check import FREE_GUESSES, GUESS_EVERY_S, KeyCheck
from testkit.processes import command


def test_wrong_guesses_are_slowed_without_locking_out_those_who_have_joined():
    now = [0]
    key_check = KeyCheck(lambda: "right", lambda: now[0])

    def status(address, key):
        try:
            key_check.check(address, key)
        except RefusedError as error:
            return error.status
        return 200

    assert status("joined", "right") == 200
    for address in ("joined", "stranger"):
        guesses = [status(address, "wrong") for _ in range(FREE_GUESSES + 1)]
        assert guesses == [401] * FREE_GUESSES + [429]
    statuses = [status(address, "right") for address in ("joined", "stranger", "new")]
    assert statuses == [200, 429, 200]
    now[0] += GUESS_EVERY_S
    assert [status("stranger", "wrong") for _ in range(2)] == [401, 429]
    now[0] += GUESS_EVERY_S
    assert status("stranger", "right") == 200


def test_the_station_limits_guesses_whatever_address_they_claim(processes):
    station = processes.station(processes.init())
    for guess in range(FREE_GUESSES + 1):
        headers = {"X-Forwarded-For": f"127.0.0.{guess + 2}"}
        status, answer = station.request("GET", "/api/v1/worksheet", key="wrong", headers=headers)
    assert status == 429 and "try again in" in answer["detail"]


@pytest.mark.parametrize("is_running", [True, False])
def test_join_prints_the_address_and_its_qr_code(processes, is_running):
    folder = processes.init('[server]\nhost = "127.0.0.1"\nport = 8123\n')
    url = processes.station(folder).url if is_running else "http://127.0.0.1:8123"
    key = command("picket", "key", folder).stdout.strip()
    code = io.StringIO()
    segno.make(f"{url}/#key={key}", micro=False).terminal(out=code, compact=True, border=2)
    expected = f"{code.getvalue()}On a tablet, open {url}/\nThe crew key is {key}\n"
    assert command("picket", "join", folder).stdout == expected
