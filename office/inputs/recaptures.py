"""A table of recaptures: a row for each release stratum, a column for each recovery stratum."""

import re
from pathlib import Path

from office.estimators.abundance.recaptures import Recaptures
from office.inputs.error_location import located
from station.core.errors import PicketError
from station.tables.table_reader import Row, Table, find_table, key_of

_SPELLINGS = {
    "release_week": (
        *(
            f"{event} {unit}"
            for event in ("release", "marking", "tagging")
            for unit in ("week", "stratum", "strata", "period", "date", "area")
        ),
        *("week", "stat week", "statistical week", "stratum", "period", "release"),
    ),
    "released": (
        *("marked", "tagged", "releases", "marks", "marks released", "tags released"),
        *("number released", "number marked", "number tagged", "no released", "total released"),
    ),
}
_EXAMINED = re.compile(
    r"(?:(?:number|no|fish|all)_)?(?:examined|inspected|sampled)(?:_for_(?:marks|tags))?"
)
_UNMARKED = re.compile(r"(?:(?:number|no)_)?(?:unmarked|untagged)(?:_fish)?")
_NUMBER = re.compile(r"[-+]?\d[\d\s.,']*(?:[eE][-+]?\d+)?")
_NOT_A_STRATUM = re.compile(
    r"(?:.*_)?(?:totals?|sum|percent|pct|fraction|rate|notes?|comments?|remarks?)(?:_.*)?"
    r"|(?:(?:not|never|number)_)?(?:recaptured|recovered|recaptures|recoveries)"
    r"|all|year|season|species|id"
)


def _is_header(keys: list[str]) -> bool:
    return "released" in keys and ("release_week" in keys or keys[0] != "released")


def read_recaptures(path: Path, sheet: str | None = None) -> Recaptures:
    """One row, labelled `examined` or `unmarked`, has the sample in each recovery stratum."""
    wanted = "release_week, released, and each recovery stratum"
    table = find_table(path, _is_header, wanted, _SPELLINGS, sheet)
    label = "release_week" if "release_week" in table.columns else next(iter(table.columns))
    if label == "released":
        raise PicketError(f"{table.name} needs the heading release_week over the strata's labels")
    releases: list[Row] = []
    samples: list[Row] = []
    for row in table:
        if not row.cells[label]:
            raise table.fault(row, label, "needs the stratum's label")
        key = key_of(row.cells[label])
        if _EXAMINED.fullmatch(key) or _UNMARKED.fullmatch(key):
            samples.append(row)
        else:
            releases.append(row)
    if len(samples) != 1:
        raise PicketError(
            f"{table.name} needs just one row labelled examined, with all the fish examined in"
            " each recovery stratum, or else one labelled unmarked"
        )
    (sample,) = samples
    _check_headed(table, sample)
    keys = _recovery_keys(table, label, releases, sample)
    table.check_once([label, "released", *keys])
    recaptured = [[table.count(row, key) for key in keys] for row in releases]
    examined = [table.count(sample, key) for key in keys]
    if _UNMARKED.fullmatch(key_of(sample.cells[label])):
        examined = [sum(column) for column in zip(examined, *recaptured, strict=True)]
    marked = [table.count(row, "released") for row in releases]
    with located(table, [*releases, sample]):
        return Recaptures(
            releases=[label_of(row.cells[label]) for row in releases],
            recoveries=[label_of(table.columns[key]) for key in keys],
            marked=marked,
            examined=examined,
            recaptured=recaptured,
        )


def label_of(text: str) -> str:
    """Read a label such as 34.0, as some programs save it, as 34."""
    return re.sub(r"^(\d+)\.0+$", r"\1", str(text))


def _check_headed(table: Table, sample: Row) -> None:
    """Refuse a stratum with no heading, whose fish would otherwise go unread."""
    lines = dict(table.grid.lines())
    header = lines[table.header_line]
    after = header.index(table.columns["released"]) + 1
    for i, (heading, cell) in enumerate(zip(header, lines[sample.line], strict=False)):
        if i >= after and cell[:1].isdigit() and not key_of(heading):
            raise PicketError(
                f"{table.name}, row {table.header_line}: column {i + 1} has counts but no heading;"
                " give it its stratum's label, or Total"
            )


def _recovery_keys(table: Table, label: str, releases: list[Row], sample: Row) -> list[str]:
    """Find the columns of recovery strata. An unclear one is kept, so its error is reported."""

    def has_number(key: str, rows: list[Row]) -> bool:
        return any(_NUMBER.fullmatch(row.cells[key]) for row in rows)

    others = [key for key in table.columns if key not in (label, "released")]
    keys = [key for key in others if not _NOT_A_STRATUM.fullmatch(key)]
    numbered = {key for key in keys if re.search(r"\d", key)}
    if numbered and all(key in numbered for key in keys if has_number(key, [sample])):
        return [key for key in keys if key in numbered and any(row.cells[key] for row in table)]
    return [key for key in keys if has_number(key, [*releases, sample])]
