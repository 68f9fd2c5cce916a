"""A row for each fish. They are a sample of fish counted elsewhere, unless said not to be."""

from collections.abc import Callable
from statistics import median

from station.core.errors import shown
from station.importing.cell_origins import WHOLE_ROW
from station.importing.contents import Json
from station.importing.fish_columns import FishColumns, FishGroup
from station.importing.registry import TableLayout
from station.importing.source_table import IGNORE, SourceTable
from station.importing.water_columns import LENGTHS, no_unit
from station.journal.imported_data import sample_series, series_of
from station.tables import codes
from station.tables.table_reader import Row

_SAMPLE_KEYS = {"sex", "sex_code", "age", "freshwater", "scale_card", "head_strap", "adipose"}
_COUNT_KEYS = {"count", "fishcount", "passage"}
_SEXES = {"m": "male", "1": "male", "f": "female", "2": "female"} | dict.fromkeys(
    ("u", "3", "unk", "?", "-"), "unknown"
)
_CLIPS = dict.fromkeys(("clipped", "absent", "ad", "clip"), "clipped") | dict.fromkeys(
    ("intact", "present", "unclipped"), "intact"
)
_YES = {
    "y": True,
    "yes": True,
    "true": True,
    "1": True,
    "n": False,
    "no": False,
    "false": False,
    "0": False,
}
_CWT = {word: "detected" if is_yes else "absent" for word, is_yes in _YES.items()} | {
    **dict.fromkeys(("detected", "present", "positive", "+"), "detected"),
    **dict.fromkeys(("absent", "not detected", "negative"), "absent"),
    **dict.fromkeys(("not_scanned", "not scanned", "unknown"), "unknown"),
}
_CLIP_KEYS = ("ad_clip", "adipose_clip", "clipped", "clip")
_LENGTH_WORDS = {"length", "len", "mef", "meft", "metf", "fl"}


def length_key(keys: list[str]) -> str | None:
    found = (key for key in keys if {*key.split("_")} & _LENGTH_WORDS)
    return next((key for key in found if not {*key.split("_")} & {"type", "code", IGNORE}), None)


def _mm_per_unit(source: SourceTable, key: str) -> float:
    if not (unit := next((word for word in key.split("_") if word in LENGTHS), None)):
        lengths = [length for row in source.rows() if (length := source.table.optional(row, key))]
        if median(lengths or [500]) < 200:  # no salmon is 200 cm long, but one may be 60 mm
            raise no_unit(source, key, "length_mm", "length_cm", "length_in")
        unit = "mm"
    source.take(key, f"length in {unit}")
    return LENGTHS[unit] * 10


def _one_of(choices: dict[str, object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        if (word := text.casefold()) in choices.values() or word == "unknown":
            return word
        if word not in choices:
            raise ValueError(f"{shown(text)} is not one of {', '.join(choices)}")
        return choices[word]

    return read


def _readers(source: SourceTable) -> dict[str, tuple[str, Callable[[str], object]]]:
    """For each column that there is, the field that it gives and how to read it."""
    clip = _one_of({word: "clipped" if is_yes else "intact" for word, is_yes in _YES.items()})
    every: dict[str, tuple[str, Callable[[str], object]]] = {
        **dict.fromkeys(("sex", "sex_code"), ("sex", _one_of({**_SEXES}))),
        **dict.fromkeys(_CLIP_KEYS, ("adipose", clip)),
        "adipose": ("adipose", _one_of({**_CLIPS})),
        "extra_scales": ("extra_scales", _one_of({**_YES})),
        "length_type": ("is_fork_length", _one_of({"1": True, "2": False})),
        "head_strap": ("head_strap", lambda text: text[:40]),
        "tag_code": ("tag_code", codes.tag_code_of),
        **{key: (key, lambda text: text[:40]) for key in ("tag_status", "tag_applied", "tag_seen")},
    }
    if "cwt" in source.table.columns and source.words_in("cwt") <= _CWT.keys():  # it may hold codes
        every["cwt"] = ("cwt", lambda text: _CWT[text.casefold()])
    return {
        key: reader
        for key, reader in every.items()
        if source.take(key, reader[0].replace("_", " "))
    }


def _age(source: SourceTable, row: Row) -> str | None:
    parts = (source.text(row, "freshwater"), source.text(row, "ocean"))
    error = source.text(row, "error").casefold()
    error = str(codes.SCALE_ERRORS.index(error) + 1) if error in codes.SCALE_ERRORS else error
    try:
        return codes.age_of(source.text(row, "age"), parts, error)
    except ValueError as error:
        cure = "; or leave the column out with --column age=ignore"
        raise source.table.fault(
            row, "age" if "age" in row.cells else "freshwater", f"{error}{cure}"
        ) from None


def read_samples(source: SourceTable) -> None:
    table, options, contents = source.table, source.options, source.contents
    contents.layout = "a row for each fish, " + (
        "counted" if options.each_row_is_a_fish else "as a sample that adds to no count"
    )
    source.need_species()
    readers, length = _readers(source), length_key(list(table.columns))
    kinds = FishColumns(source, of_counts=False)
    scale = _mm_per_unit(source, length) if length else 0
    is_fork = bool(
        length
        and {*length.split("_")} & {"fl", "fork", "snout"}
        and not {*length.split("_")} & {"mid", "eye", "mideye"}
    )
    has_age = [key for key in ("age", "freshwater", "ocean", "error") if source.take(key)]
    numbered = [
        key
        for key in ("scale_card", "scale_position")
        if "scale_card" in table.columns and source.take(key)
    ]
    for row in source.rows():
        (day, clock), species = source.dates.when(row), source.species(row)
        fish: Json = {
            "species": species,
            "is_fork_length": is_fork,
        }
        if clock and (clock.hour or clock.minute or clock.tzinfo):
            day, fish["at_ms"] = contents.place(day, clock, source.hours_east)
        if not (source.is_wanted(species) and source.is_wanted_day(day)):
            continue
        kind = kinds.of(row)
        fish |= {"life_stage": kind.stage, "recapture": kind.is_recapture}
        contents.origins.add(sample_series(species, kind.stage), WHOLE_ROW, row.line, day)
        for key, (field, read) in readers.items():
            try:
                fish[field] = read(text) if (text := source.text(row, key)) else fish.get(field)
            except ValueError as error:
                raise table.fault(row, key, error) from None
        if length and (size := table.optional(row, length)):
            if not 0.1 <= size * scale <= 2000:
                raise table.fault(
                    row, length, f"no salmon is {size * scale:g} mm long; check the unit"
                )
            fish["length_mm"] = round(size * scale, 1)
        fish |= {key: table.optional(row, key, whole=True) for key in numbered}
        fish["age"] = _age(source, row) if has_age else None
        if options.each_row_is_a_fish:
            for figure in _figures(fish, kind):
                contents.days[day].add_fish(species, figure, 1)
            contents.origins.add(series_of(species, kind.figures[0]), WHOLE_ROW, row.line, day)
        contents.days[day].samples.append(
            {
                key: value
                for key, value in fish.items()
                if value and value not in ("unknown", "adult")
            }
        )


def _figures(fish: Json, group: FishGroup) -> list[str]:
    """List the figures that one fish adds to."""
    figures = list(group.figures)
    if "up" in figures and fish.get("adipose") in ("clipped", "intact"):
        figures.append("examined")
        if fish["adipose"] == "clipped":
            figures.append("clipped")
            if fish.get("cwt") in ("detected", "absent"):
                figures.append("scanned")
            if fish.get("cwt") == "detected":
                figures.append("tagged")
    return figures


def _matches(source: SourceTable) -> bool:
    describes_fish = bool(_SAMPLE_KEYS & {*source.keys} or length_key(source.keys))
    has_count = bool(_COUNT_KEYS & {*source.keys})
    return source.options.each_row_is_a_fish or (describes_fish and not has_count)


LAYOUTS = [TableLayout(precedence=20, matches=_matches, read=read_samples)]
