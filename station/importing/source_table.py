"""A table that is being imported: its chosen rows, their dates, and what became of each column."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import partial
from pathlib import Path

from station.core.errors import PicketError, shown, suggestion
from station.importing.cell_origins import WHOLE_ROW
from station.importing.contents import FileContents
from station.importing.headings import joined
from station.journal.imported_data import series_of
from station.tables import codes, dates, numbers
from station.tables.dates import Dates
from station.tables.table_reader import Row, Table, find_table, key_of

IGNORE = "ignore"
AGAIN = "__"
"""Stands between a key and a number, for more columns that were named as the same."""
_SPELLINGS = {
    **dates.SPELLINGS,
    **codes.SPELLINGS,
    "species": ["species name", "common name", "spp"],
    "direction": ["dir", "up down", "up or down", "travel direction", "fish direction"],
    "life_stage": ["lifestage", "life history stage"],
    "fate": ["disposition", "disp"],
    "recapture": ["recap", "recaptured", "is recapture"],
    "species_code": ["speciesid", "species id"],
    "location": [
        "countlocation",
        "count location",
        "site",
        "station",
        "stream",
        "river",
        "project",
    ],
}
_GMT = re.compile(r"(?:GMT|UTC) ?([-+]\d\d?)(?::?(\d\d))?")
_SPECIES_KEYS = ("species", "species_code")


class SourceTable:
    def __init__(
        self,
        path: Path,
        contents: FileContents,
        known: Collection[str],
        on_row: Callable[[int, int], None],
    ) -> None:
        self.contents, self.options, self.known = contents, contents.options, known
        self._on_row = on_row
        self.mapped = {
            key_of(heading): key_of(role) for heading, role in self.options.columns.items()
        }
        times = Counter[str]()
        for key, role in self.mapped.items():
            times[role] += role != IGNORE
            self.mapped[key] = role + f"{AGAIN}{times[role]}" * (times[role] > 1)
        spellings = defaultdict(list, {key: [*others] for key, others in _SPELLINGS.items()})

        def rename(key: str) -> str | None:
            if key in self.mapped:
                return f"{IGNORE}_{key}" if self.mapped[key] == IGNORE else self.mapped[key]
            if re.match(r"date_?time_(gmt|utc|a[kd]|[a-z]{3,4}$)", key):
                return "date"
            return f"{IGNORE}_{key}" if key in self.mapped.values() else None

        self.table: Table = find_table(
            path,
            dates.has_dates,
            "date, or month and day",
            spellings,
            self.options.sheet,
            rename,
            partial(joined, {*known}),
        )
        table = self.table
        contents.sheet = table.grid.sheet
        self._by_heading = {key_of(heading): key for key, heading in table.columns.items()}
        for heading in (*self.options.columns, *(heading for heading, _ in self.options.where)):
            if key_of(heading) not in self._by_heading:
                table.check_once(table.columns.keys() & self.mapped.values())
                hint = suggestion(heading, table.columns.values())
                raise PicketError(f"{table.name} has no column {shown(heading)}{hint}")
        self.dates = Dates(
            table,
            self.options.date_order,
            self.options.year,
            season=self.options.default_year,
            season_starts=contents.calendar.season_starts,
        )
        self.dates.if_blank = (
            "; if a date is written once for several rows, give --fill-dates, and if this row is a"
            " total, write Total in it"
        )
        for key in self.dates.keys:
            self.say(key, key)
        self.keys = [key for key in table.columns if key not in self.dates.keys]
        """The columns other than the date and time."""
        zone = _GMT.search(table.columns[self.dates.key])
        self.hours_east = zone and int(zone[1]) + int(zone[1][0] + (zone[2] or "0")) / 60
        self._wanted: dict[str, set[str]] = defaultdict(set)
        for heading, value in self.options.where:
            self._wanted[self._by_heading[key_of(heading)]].add(value.strip().casefold())
        self.species_key = next((key for key in _SPECIES_KEYS if key in table.columns), None)
        self._species: dict[str, str] = {}
        self._words: dict[str, set[str]] = {}
        self.left_out = 0

    def say(self, key: str, how: str) -> None:
        self.contents.read[self.table.columns[key]] = how

    def take(self, key: str, how: str | None = None) -> bool:
        """Say whether the table has the column, and note that it is used."""
        if key in self.table.columns:
            self.table.check_once([key])
            self.say(key, how or key.replace("_", " "))
        return key in self.table.columns

    def rows(self) -> Iterator[Row]:
        """Go through the rows that the options choose, all of which must be of one place."""
        place, self.left_out = None, 0
        filled = [key for key in self.dates.keys if key not in ("time", "hour")]
        above = dict.fromkeys(filled if self.options.fill_dates else (), "")
        for row in self.table:
            for key, text in above.items():
                above[key] = row.cells[key] = row.cells[key] or text
            if not row.line % 5000:
                self._on_row(row.line, self.table.grid.size)
            if any(row.cells[key].casefold() not in values for key, values in self._wanted.items()):
                self.left_out += 1
            elif (here := row.cells.get("location", "")) and here.casefold() != (
                place := place or here
            ).casefold():
                heading = self.table.columns["location"]
                what = (
                    f"the file has both {shown(place)} and {shown(here)}; choose with --where"
                    f" {shown(f'{heading}={here}')}"
                )
                raise self.table.fault(row, "location", what)
            else:
                yield row

    def text(self, row: Row, key: str) -> str:
        """Read a cell that holds words, with NA as nothing."""
        text = row.cells.get(key, "")
        text = text[1:] if text[:1] == "'" else text  # what keeps text from being a formula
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
        """Give what a column holds, in lower case and without blanks."""
        if key not in self._words:
            self._words[key] = {self.text(row, key).casefold() for row in self.rows()} - {""}
        return self._words[key]

    def check_known(self, species: str) -> str:
        if species not in self.known:
            raise ValueError(
                f"{shown(species)} is not a species here{suggestion(species, self.known)};"
                " add it to"
                " fish.extra_species in station.toml, or leave its rows out with --where or"
                " --species"
            )
        return species

    def species(self, row: Row) -> str:
        """Give the row's species, or the one that was named for the whole file."""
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
        if self.species_key:
            self.take(self.species_key, "species")
        elif not self.options.species:
            raise PicketError(
                f"{self.table.name} does not say which species it is of; give --species"
            )

    def add_count(self, row: Row, number: int, figure: str = "up") -> None:
        """Add fish to the row's day and species, unless --year or --species leaves the row out."""
        day, species = self.dates.day(row), self.species(row)
        if self.is_wanted(species) and self.is_wanted_day(day):
            self.contents.days[day].add_fish(species, figure, number)
            self.contents.origins.add(series_of(species, figure), WHOLE_ROW, row.line, day)

    def finish(self) -> None:
        contents, table = self.contents, self.table
        for key in self._wanted:
            contents.read.setdefault(table.columns[key], "a filter")
        for key, heading in table.columns.items():
            if AGAIN in key and heading not in contents.read and "species" not in contents.selected:
                raise PicketError(
                    f"{table.name}: {shown(heading)} and another column were both named"
                    f" {key.partition(AGAIN)[0]}, but only counts can be added; keep one"
                )
        contents.notes += self.dates.notes
        for sheet in table.other_sheets:
            contents.notes.append(
                f"The sheet {shown(sheet)} was not read, since no column of it is headed date. To"
                f" import it too, give --sheet {shown(sheet)} --column HEADING=date."
            )
        contents.ignored += [each for each in table.columns.values() if each not in contents.read]
        if self.dates.order:
            first = {"mdy": "month", "dmy": "day", "ymd": "year"}[self.dates.order]
            self.say(self.dates.key, f"date, {first} first")
        if self.hours_east is not None:
            contents.read[table.columns[self.dates.key]] += f", at UTC{self.hours_east:+g}"
        if table.unheaded:
            contents.notes.append(
                f"Cells under no heading, as in row {table.unheaded}, were ignored."
            )
        if self.left_out:
            contents.notes.append(f"{self.left_out:,} rows were left out by --where.")
        for line, text in list(table.passed_over.items())[:5]:
            contents.notes.append(
                f"Row {line}, {shown(text)}, was passed over as a total or a note."
            )
        if len(table.passed_over) > 5:
            contents.notes.append(f"So were {len(table.passed_over) - 5:,} more.")
