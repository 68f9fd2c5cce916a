"""A Jolly-Seber table: rows are the occasion last caught, and columns the occasion next caught."""

from pathlib import Path

from office.estimators.abundance.jolly_seber import Occasions
from office.inputs.error_location import located
from office.inputs.recaptures import label_of
from station.core.errors import PicketError, quoted
from station.tables.table_reader import key_of, read_table

_SPELLINGS = {
    "occasion": ("sample", "event", "period", "time of last capture", "last caught"),
    "caught": ("captured", "catch", "number caught", "total caught", "examined"),
    "released": ("releases", "number released", "total released"),
}


def read_occasions(path: Path, sheet: str | None = None) -> Occasions:
    """Rows are in order of time. Cells that can only be zero may be blank or absent."""
    table = read_table(path, list(_SPELLINGS), spellings=_SPELLINGS, sheet=sheet)
    rows = list(table)
    labels = [label_of(row.cells["occasion"]) for row in rows]
    headed = {key_of(label_of(heading)): key for key, heading in table.columns.items()}
    keys = [headed.get(key, key) for key in map(key_of, labels)]
    for i, (row, key) in enumerate(zip(rows, keys, strict=True)):
        if not key or key in keys[:i]:
            raise table.fault(row, "occasion", "each occasion needs a label of its own")
        if i and key not in table.columns:
            what = f"no column is headed {quoted(row.cells['occasion'])}"
            raise table.fault(row, "occasion", what)
    table.check_once(keys)
    for key, heading in table.columns.items():
        if label_of(heading).isdigit() and key not in keys:
            raise PicketError(f"{table.name} has a column for occasion {heading}, but no row")
    next_caught = [
        [
            table.count(row, key) if j > i else table.optional(row, key, whole=True) or 0
            for j, key in enumerate(keys)
        ]
        for i, row in enumerate(rows)
    ]
    caught, released = ([table.count(row, key) for row in rows] for key in ("caught", "released"))
    with located(table, rows):
        return Occasions(labels=labels, caught=caught, released=released, next_caught=next_caught)
