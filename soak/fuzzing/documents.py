"""Fuzz targets for settings, entries, imports, lab files and sync batches.

Any input that is accepted must then be usable.
"""

import json
import lzma
import re
from contextlib import closing
from datetime import date
from pathlib import Path
from textwrap import dedent

from drivers.core.observations import Passage, Reading, Rotation, WandRead, Watched
from drivers.core.registry import built_in_names, find_driver
from office.lab.results_file import read_results
from office.storage.database import OfficeDatabase
from office.storage.stations import add_station, station_named
from office.sync.batch_receiver import receive
from soak.fuzzing.devices import Wired
from soak.fuzzing.target import Target
from station.core.errors import PicketError, RefusedError
from station.exporting.files import export
from station.importing import import_records
from station.importing.options import Options
from station.importing.reader import read_file
from station.journal.database import snapshot
from station.journal.store import Journal
from station.recording.entry_parser import parse_entries
from station.settings.loader import load_settings, parse_settings
from station.settings.template import new_settings
from station.sync.protocol import Batch
from station.tally.store.verification import journal_faults, tally_faults
from station.tally.tallies import Query, Tallies, station_tallies
from station.web.http import parse_json
from testkit import examples
from testkit.site import Site

_HEAD = 'name = "creek"\nsite = "weir"\ntimezone = "America/Juneau"\n'
_LINES = b"U\r\nTAG\r\n" + b"R1234\r" * 15


def _feed_settings(data: bytes, folder: Path) -> bool:
    (folder / "station.toml").write_bytes(data)
    try:
        settings = load_settings(folder / "station.toml")
    except PicketError as error:
        str(error).encode()
        return False
    settings.setup().model_dump_json()
    settings.plans()
    for device in settings.device:
        if device.driver == "ds18b20":  # or it would look wherever the input says
            device = device.model_copy(update={"bus": "w1"})
        wired = Wired(device, folder)
        wired.port.send(_LINES)
        wired.play([1, 700])
    return True


def _settings_files(folder: Path) -> list[bytes]:
    template = new_settings("creek", "weir", "America/Juneau")
    tables = template[: template.index("# Devices.")]
    every_key = re.sub(r"(?m)^# (?=\[|\w+ = )", "", tables)
    files = [every_key.encode(), (_HEAD + examples.SETTINGS).encode("utf-16")]
    for name in built_in_names():
        head, heading, rest = dedent(find_driver(name).example).partition("[[device.reading]]")
        defaults = "".join(
            f"{key} = {json.dumps(field.default)}\n"
            for key, field in find_driver(name).settings_class.model_fields.items()
            if isinstance(field.default, str | int | float | list) and f"\n{key} =" not in head
        )
        files.append(f"{_HEAD}{head}{defaults}{heading}{rest}".encode())
    return files


def _feed_entries(data: bytes, folder: Path) -> bool:
    try:
        document = parse_json(data)
        parse_entries(document)  # most inputs end here, without the cost of a database
        with closing(Site(folder, examples.SETTINGS)) as site:
            added = site.post(*document["records"]).added
            assert site.post(*document["records"]).added == 0, "a repeat was stored"
            json.dumps(site.tally(), allow_nan=False)
            assert site.faults() == []
    except RefusedError as error:
        str(error).encode()
        return False
    return bool(added)


def _bodies(folder: Path) -> list[bytes]:
    every = examples.entries()
    groups = [every, *([each] for each in every if "replaces" not in each)]
    return [json.dumps({"records": group}).encode() for group in groups]


def _feed_lab(data: bytes, folder: Path) -> bool:
    (folder / "lab.csv").write_bytes(data)
    try:
        return bool(read_results(folder / "lab.csv")[1])
    except PicketError as error:
        str(error).encode()
        return False


def _lab_files(folder: Path) -> list[bytes]:
    ages = (
        "Ages\nYear,Species,Card,Position,Age,FW,SW,Error\n2026,430,1,2,1.3,,,\n,red,1,3,,2,1,0\n"
    )
    return [ages.encode(), 'strap;code\n1;"04-18-93"\n2;no tag\n'.encode("utf-16")]


def _feed_import(data: bytes, folder: Path) -> bool:
    """Whatever is read must be storable, and then tally and export."""
    (folder / "file").write_bytes(data)
    options = Options(species="coho" if len(data) % 2 else None)
    try:
        contents = read_file(folder / "file", parse_settings(_HEAD), options, date(2026, 12, 1))
    except PicketError as error:
        str(error).encode()
        return False
    json.dumps(contents.totals(), allow_nan=False)
    with closing(Site(folder / "site")) as site:
        with station_tallies(site.folder.database) as tallies:
            planned = import_records.plan(contents, "file", tallies)
        for _, body in import_records.import_chunks(contents, planned):
            site.writer.commit(import_records.ImportChunk.parse(body).drafts(site.clock.stamp()))
        with station_tallies(site.folder.database) as tallies:
            for what in ("daily", "samples"):
                export(tallies, what, "csv", Query())
    return True


def _import_files(folder: Path) -> list[bytes]:
    files = [
        "Weir\nDate,Coho,Coho clipped,Cum,Stage"
        ' ft,Temp,Hours,Note\n6/13/23,"1,200",3,9,2,50,24,a\n6/15/23,4e,,,,,,\n',
        "date;hour;species;count;estimated\n13.06.2023;1;430;5;n\n13.06.2023;24;red;2;y\n",
        "Date,Day,2021,2022\n26-Jun,1,NA,3\n27-Jun,2,4,-\n",
        "date,species,length,sex,age,card,position,tag code\n2023-06-13"
        " 10:00,coho,515,M,1.1,1,2,40126\n",
        '"#","Date Time, GMT-04:00","Temp, F (LGR S/N: 1)"\n1,05/14/21 07:19:32 AM,50.1\n',
        "01/08/13 10:00:00 100 1 U 62\r",
        '{"COLUMNS":["COUNTDATE","FISHCOUNT","SPECIES"],"DATA":[["June, 13 2023",5,"Coho"]]}',
    ]
    return [(text if len(text) % 2 else text + "\n").encode() for text in files]  # odd: as coho


def _feed_batch(data: bytes, folder: Path) -> bool:
    """JSON is compressed first, or almost nothing would get past xz's checksum."""
    try:
        batch = Batch.unpack(lzma.compress(data, preset=0) if data.startswith(b"{") else data)
        office = OfficeDatabase(str(folder / "office.db"))
        add_station(office, "test")
        with office.writing() as conn:
            station = station_named(conn, "test")
            assert receive(conn, station, batch) == receive(conn, station, batch)
    except RefusedError as error:
        str(error).encode()
        return False
    with office.reading() as conn:
        journal = Journal(conn, station.id)
        assert journal_faults(journal) + tally_faults(journal) == []
        try:
            json.dumps(Tallies(journal).document(Query()), allow_nan=False)
        except PicketError:
            return False
    return True


def _batches(folder: Path) -> list[bytes]:
    batches = []
    for name in ("crew", "devices"):
        with closing(Site(folder / name, examples.SETTINGS)) as site:
            if name == "crew":
                site.post(*examples.entries())
            else:
                site.see("chute", Passage(110, "up", lane="1"), Watched(100, 400))
                site.see("left", Rotation(400, 460, 3, 1))
                site.see("other", WandRead(470), Reading(480, None, "stage_cm", 92, "92"))
            with snapshot(site.folder.database) as conn:
                [stream] = Journal(conn).streams()
                batches.append(Batch.of("test", Journal(conn).after(stream, 0, 100)).pack())
    return [batches[0], *map(lzma.decompress, batches)]


TARGETS = {
    "settings": Target(_feed_settings, _settings_files),
    "entries": Target(_feed_entries, _bodies),
    "import": Target(_feed_import, _import_files),
    "lab-file": Target(_feed_lab, _lab_files),
    "sync-batch": Target(_feed_batch, _batches),
}
