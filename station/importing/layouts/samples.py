"""A row for each fish. The rows are a sample and add to no count, unless --each-row-is-a-fish."""

from collections.abc import Callable, Mapping
from statistics import median

from station.core.errors import quoted
from station.importing.cell_origins import WHOLE_ROW
from station.importing.fish_columns import FishColumns, FishGroup
from station.importing.registry import TableLayout
from station.importing.source_table import IGNORE, SourceTable
from station.importing.water_columns import LENGTHS, missing_unit_error
from station.journal.imported_data import sample_series, series_of
from station.tables import codes
from station.tables.table_reader import Row
from station.tally.results import Json

_SAMPLE_KEYS = {"sex", "sex_code", "age", "freshwater", "scale_card", "head_strap", "adipose"}
_COUNT_KEYS = {"count", "fishcount", "passage"}
_SEXES = {"m": "male", "1": "male", "f": "female", "2": "female"}
_SEXES |= dict.fromkeys(("u", "3", "unk", "?", "-"), "unknown")
_ADIPOSE = dict.fromkeys(("clipped", "absent", "ad", "clip"), "clipped")
_ADIPOSE |= dict.fromkeys(("intact", "present", "unclipped"), "intact")
_IS_CLIPPED = {word: "clipped" if yes else "intact" for word, yes in codes.YES_OR_NO.items()}
_CWT = {word: "detected" if yes else "absent" for word, yes in codes.YES_OR_NO.items()}
_CWT |= dict.fromkeys(("detected", "present", "positive", "+"), "detected")
_CWT |= dict.fromkeys(("absent", "not detected", "negative"), "absent")
_CWT |= dict.fromkeys(("not_scanned", "not scanned", "unknown"), "unknown")
_TEXT_KEYS = ("head_strap", "tag_status", "tag_applied", "tag_seen")
_CLIP_KEYS = ("ad_clip", "adipose_clip", "clipped", "clip")
_CARD_KEYS = ("scale_card", "scale_position")
_DEFAULTS = ("unknown", "adult")
_LENGTH_WORDS = {"length", "len", "mef", "meft", "metf", "fl"}


def length_key(keys: list[str]) -> str | None:
    """Return the first column whose heading names a length."""
    found = (key for key in keys if {*key.split("_")} & _LENGTH_WORDS)
    return next((key for key in found if not {*key.split("_")} & {"type", "code", IGNORE}), None)


def _mm_per_unit(source: SourceTable, key: str) -> float:
    if not (unit := next((word for word in key.split("_") if word in LENGTHS), None)):
        lengths = [length for row in source.rows() if (length := source.table.optional(row, key))]
        if median(lengths or [500]) < 200:  # these could be adults in cm or smolts in mm
            raise missing_unit_error(source, key, "length_mm", "length_cm", "length_in")
        unit = "mm"
    source.take(key, f"length in {unit}")
    return LENGTHS[unit] * 10


def _one_of(choices: Mapping[str, object]) -> Callable[[str], object]:
    def read(text: str) -> object:
        if (word := text.casefold()) in choices.values() or word == "unknown":
            return word
        if word not in choices:
            raise ValueError(f"{quoted(text)} is not one of {', '.join(choices)}")
        return choices[word]

    return read


def _readers(source: SourceTable) -> dict[str, tuple[str, Callable[[str], object]]]:
    """Return, for each column that the table has, the field that it fills and how to read it."""
    every: dict[str, tuple[str, Callable[[str], object]]] = {
        **dict.fromkeys(("sex", "sex_code"), ("sex", _one_of(_SEXES))),
        **dict.fromkeys(_CLIP_KEYS, ("adipose", _one_of(_IS_CLIPPED))),
        "adipose": ("adipose", _one_of(_ADIPOSE)),
        "extra_scales": ("extra_scales", _one_of(codes.YES_OR_NO)),
        "length_type": ("is_fork_length", _one_of({"1": True, "2": False})),
        "tag_code": ("tag_code", codes.tag_code_of),
        **{key: (key, lambda text: text[:40]) for key in _TEXT_KEYS},
    }
    if "cwt" in source.keys and source.words_in("cwt") <= _CWT.keys():  # else it holds tag codes
        every["cwt"] = ("cwt", lambda text: _CWT[text.casefold()])
    used = [key for key, (field, _) in every.items() if source.take(key, field.replace("_", " "))]
    return {key: every[key] for key in used}


def _age(source: SourceTable, row: Row) -> str | None:
    parts = (source.text(row, "freshwater"), source.text(row, "ocean"))
    error = source.text(row, "error").casefold()
    if error in codes.SCALE_ERRORS:
        error = str(codes.SCALE_ERRORS.index(error) + 1)
    try:
        return codes.age_of(source.text(row, "age"), parts, error)
    except ValueError as problem:
        key = "age" if "age" in row.cells else "freshwater"
        what = f"{problem}; or leave the column out with --column age=ignore"
        raise source.table.fault(row, key, what) from None


def read_samples(source: SourceTable) -> None:
    table, contents = source.table, source.contents
    is_count = source.options.each_row_is_a_fish
    use = "counted" if is_count else "as a sample that adds to no count"
    contents.layout = f"a row for each fish, {use}"
    source.need_species()
    readers = _readers(source)
    groups = FishColumns(source, of_counts=False)
    length = length_key(source.keys)
    mm_per_unit = _mm_per_unit(source, length) if length else 0
    words = {*(length or "").split("_")}
    is_fork = bool(words & {"fl", "fork", "snout"}) and not words & {"mid", "eye", "mideye"}
    has_age = source.take_all(("age", "freshwater", "ocean", "error"))
    numbered = source.take_all(_CARD_KEYS) if "scale_card" in source.keys else []
    for row in source.rows():
        day, clock = source.dates.when(row)
        species = source.species(row)
        fish: Json = {"species": species, "is_fork_length": is_fork}
        if clock and (clock.hour or clock.minute or clock.tzinfo):
            day, fish["at_ms"] = contents.place(day, clock, source.hours_east)
        if not (source.is_wanted(species) and source.is_wanted_day(day)):
            continue
        group = groups.of(row)
        fish |= {"life_stage": group.stage, "recapture": group.is_recapture}
        contents.origins.add(sample_series(species, group.stage), WHOLE_ROW, row.line, day)
        for key, (field, read) in readers.items():
            text = source.text(row, key)
            try:
                fish[field] = read(text) if text else fish.get(field)
            except ValueError as error:
                raise table.fault(row, key, error) from None
        if length and (size := table.optional(row, length)):
            size_mm = size * mm_per_unit
            if not 0.1 <= size_mm <= 2000:
                raise table.fault(row, length, f"no salmon is {size_mm:g} mm long; check the unit")
            fish["length_mm"] = round(size_mm, 1)
        fish |= {key: table.optional(row, key, whole=True) for key in numbered}
        fish["age"] = _age(source, row) if has_age else None
        if is_count:
            for figure in _figures(fish, group):
                contents.days[day].add_fish(species, figure, 1)
            contents.origins.add(series_of(species, group.figures[0]), WHOLE_ROW, row.line, day)
        stated = {key: value for key, value in fish.items() if value and value not in _DEFAULTS}
        contents.days[day].samples.append(stated)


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
