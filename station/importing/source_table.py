"""A table that is being imported: the rows to take, their dates, and how each column is used."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path

from station.core.errors import PicketError, quoted, suggestion
from station.importing.cell_origins import WHOLE_ROW
from station.importing.contents import FileContents
from station.importing.headings import join_headings
from station.journal.imported_data import series_of
from station.tables import codes, dates, numbers
from station.tables.dates import Dates
from station.tables.table_reader import Row, find_table, key_of

IGNORE = "ignore"
REPEAT = "__"
"""When --column gives several columns one name, their keys are coho, coho__2 and so on."""
_LOCATIONS = ["countlocation", "count location", "site", "station", "stream", "river", "project"]
_SPELLINGS = {
    **dates.SPELLINGS,
    **codes.SPELLINGS,
    "species": ["species name", "common name", "spp"],
    "direction": ["dir", "up down", "up or down", "travel direction", "fish direction"],
    "life_stage": ["lifestage", "life history stage"],
    "fate": ["disposition", "disp"],
    "recapture": ["recap", "recaptured", "is recapture"],
    "species_code": ["speciesid", "species id"],
    "location": _LOCATIONS,
}
_GMT = re.compile(r"(?:GMT|UTC) ?([-+])(\d\d?)(?::?(\d\d))?")
_SPECIES_KEYS = ("species", "species_code")


def column_option(heading: str, name: str) -> str:
    """Write the option that reads a column under another name, for a message."""
    return "--column " + quoted(f"{heading}={name}")


def _mapped_keys(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the new key of each column that --column names."""
    mapped = {key_of(heading): key_of(name) for heading, name in columns.items()}
    times = Counter[str]()
    for key, name in mapped.items():
        times[name] += 1
        if name != IGNORE and times[name] > 1:
            mapped[key] = f"{name}{REPEAT}{times[name]}"
    return mapped


class SourceTable:
    """What a table layout reads from. `known` are the station's species."""

    def __init__(
        self,
        path: Path,
        contents: FileContents,
        known: Collection[str],
        on_row: Callable[[int, int], None],
    ) -> None:
        self.contents, self.options, self.known = contents, contents.options, known
        self._on_row = on_row
        options = self.options
        self.mapped = _mapped_keys(options.columns)
        wanted = "date, or month and day"
        join = partial(join_headings, {*known})
        self.table = table = find_table(
            path, dates.has_dates, wanted, _SPELLINGS, options.sheet, self._rename, join
        )
        contents.sheet = table.grid.sheet
        by_heading = {key_of(heading): key for key, heading in table.columns.items()}
        for heading in (*options.columns, *dict(options.where)):
            if key_of(heading) not in by_heading:
                table.check_once(table.columns.keys() & self.mapped.values())
                hint = suggestion(heading, table.columns.values())
                raise PicketError(f"{table.name} has no column {quoted(heading)}{hint}")
        season, starts = options.default_year, contents.calendar.season_starts
        self.dates = Dates(
            table, options.date_order, options.year, season=season, season_starts=starts
        )
        self.dates.if_blank = (
            "; if a date is written once for several rows, give --fill-dates, and if this row is a"
            " total, write Total in it"
        )
        for key in self.dates.keys:
            self.say(key, key)
        self.keys = [key for key in table.columns if key not in self.dates.keys]
        """The columns other than the date and time."""
        self.hours_east: float | None = None
        """The offset from UTC in the date's heading, as a HOBO logger writes it."""
        if zone := _GMT.search(table.columns[self.dates.key]):
            sign, hours, minutes = zone.groups("0")
            self.hours_east = int(sign + hours) + int(sign + minutes) / 60
        self._wanted: dict[str, set[str]] = defaultdict(set)
        for heading, value in options.where:
            self._wanted[by_heading[key_of(heading)]].add(value.strip().casefold())
        self.species_key = next((key for key in _SPECIES_KEYS if key in table.columns), None)
        self._species: dict[str, str] = {}
        self._words: dict[str, set[str]] = {}
        self.left_out = 0

    def _rename(self, key: str) -> str | None:
        if key in self.mapped:
            return f"{IGNORE}_{key}" if self.mapped[key] == IGNORE else self.mapped[key]
        if re.match(r"date_?time_(gmt|utc|a[kd]|[a-z]{3,4}$)", key):
            return "date"
        # A column gives way to another that --column gave its name.
        return f"{IGNORE}_{key}" if key in self.mapped.values() else None

    def say(self, key: str, how: str) -> None:
        """Note how a column is read, to show to the user."""
        self.contents.read[self.table.columns[key]] = how

    def take(self, key: str, how: str | None = None) -> bool:
        """Return whether the table has the column, and if so note that it is used."""
        if key in self.table.columns:
            self.table.check_once([key])
            self.say(key, how or key.replace("_", " "))
        return key in self.table.columns

    def take_all(self, keys: Iterable[str], how: str | None = None) -> list[str]:
        """Use those of these columns that the table has, and return their keys."""
        return [key for key in keys if self.take(key, how)]

    def take_first(self, keys: Iterable[str], how: str) -> str | None:
        """Use the first of these columns that the table has, and return its key."""
        return next((key for key in keys if self.take(key, how)), None)

    def rows(self) -> Iterator[Row]:
        """Yield the rows that --where chooses. They must all be from one location."""
        self.left_out = 0
        location = ""
        dates_above = {}
        if self.options.fill_dates:
            dates_above = {key: "" for key in self.dates.keys if key not in ("time", "hour")}
        for row in self.table:
            for key, text in dates_above.items():
                dates_above[key] = row.cells[key] = row.cells[key] or text
            if row.line % 5000 == 0:
                self._on_row(row.line, self.table.grid.size)
            if any(row.cells[key].casefold() not in values for key, values in self._wanted.items()):
                self.left_out += 1
                continue
            here = row.cells.get("location", "")
            location = location or here
            if here and here.casefold() != location.casefold():
                where = quoted(f"{self.table.columns['location']}={here}")
                what = f"the file has both {quoted(location)} and {quoted(here)}"
                raise self.table.fault(row, "location", f"{what}; choose one with --where {where}")
            yield row

    def text(self, row: Row, key: str) -> str:
        """Return a cell's text, or "" if it is blank or NA."""
        text = row.cells.get(key, "").removeprefix("'")  # an export adds this to disarm a formula
        return "" if text.casefold() in numbers.BLANKS else text

    def is_wanted(self, species: str) -> bool:
        if not (is_wanted := self.options.species in (None, species)):
            self.contents.selected.add("species")
        return is_wanted

    def is_wanted_day(self, day: date) -> bool:
        return self.is_wanted_year(self.contents.calendar.season_of(day))

    def is_wanted_year(self, year: int) -> bool:
        if not (is_wanted := self.options.year in (None, year) or not self.dates.has_years):
            self.contents.selected.add("year")
        return is_wanted

    def words_in(self, key: str) -> set[str]:
        """Return the values in a column, in lower case and without blanks."""
        if key not in self._words:
            self._words[key] = {self.text(row, key).casefold() for row in self.rows()} - {""}
        return self._words[key]

    def check_known(self, species: str) -> str:
        if species not in self.known:
            raise ValueError(
                f"{quoted(species)} is not one of this station's species"
                f"{suggestion(species, self.known)}; add it to fish.extra_species in station.toml,"
                " or leave its rows out with --where or --species"
            )
        return species

    def species(self, row: Row) -> str:
        """Return the row's species, or else the one that --species gives."""
        text = self.text(row, self.species_key) if self.species_key else ""
        if text not in self._species:
            try:
                if not (name := codes.species_of(text) or self.options.species):
                    raise ValueError("needs a species")
                self._species[text] = self.check_known(name) if self.is_wanted(name) else name
            except ValueError as error:
                raise self.table.fault(row, self.species_key or "species", error) from None
        return self._species[text]

    def need_species(self) -> None:
        """Refuse the table unless it has a species column or --species was given."""
        if self.species_key:
            self.take(self.species_key, "species")
        elif not self.options.species:
            raise PicketError(f"{self.table.name} does not name the species; give --species")

    def add_count(self, row: Row, number: int, figure: str = "up") -> None:
        """Add fish to the row's day and species, unless --year or --species leaves the row out."""
        day, species = self.dates.day(row), self.species(row)
        if self.is_wanted(species) and self.is_wanted_day(day):
            self.contents.days[day].add_fish(species, figure, number)
            self.contents.origins.add(series_of(species, figure), WHOLE_ROW, row.line, day)

    def finish(self) -> None:
        """Report the columns, rows and sheets that were not used."""
        contents, table, notes = self.contents, self.table, self.contents.notes
        for key in self._wanted:
            contents.read.setdefault(table.columns[key], "a filter")
        unused = {key: name for key, name in table.columns.items() if name not in contents.read}
        for key, heading in unused.items():
            if REPEAT in key and "species" not in contents.selected:
                raise PicketError(
                    f"{table.name}: {quoted(heading)} and another column were both named"
                    f" {key.partition(REPEAT)[0]}, but only counts can be added; keep one"
                )
        contents.ignored += unused.values()
        notes += self.dates.notes
        for sheet in table.other_sheets:
            notes.append(
                f"The sheet {quoted(sheet)} was not read, because it has no column headed date. To"
                f" import it too, give --sheet {quoted(sheet)} --column HEADING=date."
            )
        if self.dates.order:
            first = {"mdy": "month", "dmy": "day", "ymd": "year"}[self.dates.order]
            self.say(self.dates.key, f"date, {first} first")
        if self.hours_east is not None:
            contents.read[table.columns[self.dates.key]] += f", at UTC{self.hours_east:+g}"
        if table.unheaded:
            notes.append(f"Cells with no heading, as in row {table.unheaded}, were ignored.")
        if self.left_out:
            notes.append(f"{self.left_out:,} rows were left out by --where.")
        for line, text in list(table.passed_over.items())[:5]:
            notes.append(f"Row {line}, {quoted(text)}, was skipped as a total or a note.")
        if len(table.passed_over) > 5:
            notes.append(f"{len(table.passed_over) - 5:,} more totals or notes were skipped.")
