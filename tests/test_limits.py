"""Input past a limit is refused before its end. Most of these inputs never end."""

import lzma
import os
import select
import socket
import threading
import tracemalloc
from contextlib import suppress

import pytest

from drivers.core.lines import MAX_LINE_BYTES, Framer, Line
from office.storage.database import OfficeDatabase
from office.storage.stations import add_station
from station.core.errors import PicketError, RefusedError
from station.recording.entry_parser import MAX_RECORDS, parse_entries
from station.settings.loader import MAX_BYTES, load_settings
from station.sync.protocol import MAX_UNPACKED_BYTES, RECORDS_PATH, Batch
from testkit.processes import PATIENCE_S, Processes

MIB = 1024 * 1024
CHUNK = b"10000\r\n" + b" " * 0x10000 + b"\r\n"


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    processes = Processes(tmp_path_factory.mktemp("limits"))
    database = processes.folder / "office.db"
    token = add_station(OfficeDatabase(str(database)), "creek")
    station, office = processes.station(processes.init()), processes.office(database)
    yield {
        "station": (station, f"POST /api/v1/records HTTP/1.1\r\n{headers(station.key)}"),
        "office": (office, f"POST {RECORDS_PATH} HTTP/1.1\r\n{headers(token)}"),
    }
    processes.close()


def headers(key):
    return f"Host: picket\r\nAuthorization: Bearer {key}\r\n"


def status_of(server, start, piece=b"", times=0):
    """Send a request that is never finished, and return the status of the reply."""
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE_S) as link:
        link.sendall(start.encode())
        with suppress(ConnectionError):
            for _ in range(times):
                if select.select([link], [], [], 0)[0]:
                    break
                link.sendall(piece)
        return int(link.recv(12).split()[1])


def test_a_line_is_refused_at_its_limit_and_the_rest_is_not_kept():
    framer = Framer()
    assert framer.feed(b"U" * MAX_LINE_BYTES) == []
    assert framer.feed(b"U") == [Line("U" * MAX_LINE_BYTES, "longer than 256 bytes")]
    assert framer.feed(b"U" * MIB + b"\nD\n") == [Line("D")]


@pytest.mark.parametrize(("name", "limit"), [("station", 2 * MIB), ("office", 4 * MIB)])
def test_a_body_is_refused_by_its_stated_length_or_as_it_passes_the_limit(servers, name, limit):
    server, start = servers[name]
    stated = f"Content-Length: {limit + 1}\r\nExpect: 100-continue\r\n\r\n"
    assert status_of(server, start + stated) == 413
    chunked = start + "Transfer-Encoding: chunked\r\n\r\n"
    assert status_of(server, chunked, CHUNK, limit // 0x10000 + 1) == 413


@pytest.mark.parametrize("name", ["station", "office"])
@pytest.mark.parametrize("start", ["GET /", "GET / HTTP/1.1\r\nCookie: "])
def test_an_endless_address_or_header_is_refused(servers, name, start):
    server, _ = servers[name]
    assert status_of(server, start, b"a" * 1024, 65) == 400
    assert server.request("GET", "/api/v1/health")[0] == 200


def test_too_many_records_are_refused_before_any_is_looked_at():
    with pytest.raises(RefusedError, match="at most 1,000 records"):
        parse_entries({"records": [None] * (MAX_RECORDS + 1)})


def test_a_batch_is_not_unpacked_past_its_limit():
    bomb = lzma.compress(bytes(4 * MAX_UNPACKED_BYTES), preset=0)
    tracemalloc.start()
    with pytest.raises(RefusedError, match="unpacks to over 8 MiB"):
        Batch.unpack(bomb)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * MAX_UNPACKED_BYTES  # lzma holds what it has unpacked twice


def test_a_settings_file_with_no_end_is_refused(tmp_path):
    os.mkfifo(path := tmp_path / "station.toml")
    refused, ended = threading.Event(), threading.Event()

    def write():
        with path.open("wb", buffering=0) as pipe:
            pipe.write(b"#" * (MAX_BYTES + 1))
            refused.wait(PATIENCE_S)
            ended.set()

    threading.Thread(target=write, daemon=True).start()
    with pytest.raises(PicketError, match="over 256 KiB"):
        load_settings(path)
    assert not ended.is_set()
    refused.set()
