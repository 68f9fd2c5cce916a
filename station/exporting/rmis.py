"""Tag releases and recoveries in the Pacific Salmon Commission's format 4.1, which RMIS takes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from station.core.errors import RefusedError, quoted
from station.journal.fields import serial_label
from station.settings.rmis import RECOVERY_FIELDS, RELEASE_FIELDS, Given
from station.tally.results import Json
from station.tally.smolts import TaggingBatch
from station.tally.time.calendar import stat_week

_RELEASE_NEEDS = (
    *("reporting_agency", "release_agency", "coordinator", "tag_type", "species", "brood_year"),
    *("rearing_type", "release_location_code", "cwt_1st_mark"),
)
_RECOVERY_NEEDS = (
    *("reporting_agency", "species", "fishery", "recovery_location_code", "sample_type"),
    "adclip_selective_fishery",
)
_FORMS = {
    "brood_year": r"(19|20)\d\d",
    "rearing_type": "[HWMU]",
    "adclip_selective_fishery": "[SMN]",
    "sample_type": "[1-7]",
    "fishery": r"\d{1,2}",
    "coordinator": r"\d{1,2}",
    "tag_type": r"\d{1,2}",
    "detection_method": "[EV]",
    "cwt_1st_mark": r"[059]\d{3}",
    "recovery_id": r".{1,10}",
}
_SPECIES = {"chinook": 1, "coho": 2, "steelhead": 3, "sockeye": 4, "chum": 5, "pink": 6}
_TAG_STATUS = {"no tag": 2, "tag lost": 3, "unreadable": 4}
_READ, _NOT_PROCESSED = 1, 8
_MARKS = {"clipped": "5000", "intact": "0000", "unknown": "9000"}


def _first_fields(code: str, today: date) -> Json:
    return {"record_code": code, "format_version": "4.1", "submission_date": f"{today:%Y%m%d}"}


def _given_fields(fields: list[str], given: Given, code: str | None) -> Json:
    """Return the values that the user set. One for this tag code overrides a general one."""
    values = {field: given.get(f"{code}.{field}", given.get(field)) for field in fields}
    return {field: value for field, value in values.items() if value}


def _checked(record: Json, what: str, needs: Sequence[str]) -> Json:
    if missing := [field for field in needs if record.get(field) in (None, "")]:
        raise RefusedError(
            f"{what} is missing {', '.join(missing)}, which RMIS requires; set them under [rmis] in"
            " station.toml or, at a command line, with --set FIELD=VALUE"
        )
    for field, value in record.items():
        text = "" if value is None else str(value)
        is_plain = text.isascii() and text.isprintable() and not re.match(r"\s*[=+@-]", text)
        if text and not (is_plain and re.fullmatch(_FORMS.get(field, ".*"), text)):
            raise RefusedError(f"{what}: RMIS cannot take {quoted(text)} for {field}")
    return record


def releases(batches: list[TaggingBatch], given: Given, today: date) -> Iterator[Json]:
    """Yield a release for each tag code. Fish are taken to be released the day after tagging."""
    for code in sorted({batch.tag_code for batch in batches}):
        what = f"the release of {code}"
        of_code = [batch for batch in batches if batch.tag_code == code]
        if unfinished := [batch for batch in of_code if batch.status != "released"]:
            why = f"the batch of {unfinished[0].date} has not passed a retention test"
            raise RefusedError(f"{what} is not final: {why}")
        species = sorted({run.species for batch in of_code for run in batch.runs})
        if len(species) > 1:
            raise RefusedError(f"{what} has both {' and '.join(species)}; correct the tagging")
        alive = sum(batch.tagged - batch.deaths for batch in of_code)
        valid = round(sum(batch.valid or 0 for batch in of_code))
        days = [date.fromisoformat(batch.date) + timedelta(days=1) for batch in of_code]
        record = _first_fields("T", today) | {
            "tag_code_or_release_id": code,
            "species": _SPECIES.get(species[0]),
            "first_release_date": f"{days[0]:%Y%m%d}",
            "last_release_date": f"{days[-1]:%Y%m%d}",
            "cwt_1st_mark": _MARKS["clipped"],
            "cwt_1st_mark_count": valid,
            "tag_loss_rate": f"{1 - valid / alive if alive else 0:.4f}",
            "tag_loss_days": 1,
            "tag_loss_sample_size": sum(batch.tests[-1].tested for batch in of_code),
        }
        record |= _given_fields(RELEASE_FIELDS, given, code)
        if alive > valid:  # these were clipped, but lost their tags
            record["non_cwt_1st_mark"] = record["cwt_1st_mark"]
            record["non_cwt_1st_mark_count"] = alive - valid
        yield _checked(record, what, _RELEASE_NEEDS)


def recoveries(fish: list[Json], year: int, given: Given, today: date) -> Iterator[Json]:
    """Yield a recovery for each head, identified by the number of its strap."""
    numbers = set()
    for row in fish:
        strap, code = row["head_strap"], row["tag_code"]
        if not strap:
            continue
        number = serial_label("head_strap", strap).removeprefix("head_strap:")
        if number in numbers:
            raise RefusedError(f"head strap {quoted(strap)} is on two fish; correct one")
        numbers.add(number)
        record = _first_fields("R", today) | {
            "recovery_id": number,
            "species": _SPECIES.get(row["species"]),
            "run_year": year,
            "recovery_date": f"{row['date']:%Y%m%d}",
            "period_type": 7,  # weeks that start on Sunday
            "period": stat_week(row["date"]),
            "recorded_mark": _MARKS[row["adipose"]],
            "sex": {"male": "M", "female": "F"}.get(row["sex"]),
            "tag_status": _READ if code else _TAG_STATUS.get(row["tag_status"], _NOT_PROCESSED),
            "tag_code": code,
        }
        record |= _given_fields(RECOVERY_FIELDS, given, code)
        needs = list(_RECOVERY_NEEDS)
        if code:
            needs.append("tag_type")
        else:
            record["tag_type"] = None
        if record.get("sample_type") in ("1", "2", "4", "6"):
            needs += ["catch_sample_id", "detection_method"]
        if row["length_mm"]:
            record |= {"length": round(row["length_mm"]), "length_code": row["length_type"] - 1}
            needs.append("length_type")
        else:
            record |= {"length": None, "length_code": None, "length_type": None}
        yield _checked(record, f"the recovery of head strap {quoted(strap)}", needs)


def as_file(fields: list[str], records: list[Json]) -> bytes:
    """Write CSV as RMIS requires it: every value in quotation marks, and nothing for a null."""

    def line(values: Iterable[object]) -> str:
        cells = ("" if v is None else '"' + str(v).replace('"', '""') + '"' for v in values)
        return ",".join(cells) + "\r\n"

    lines = [line(fields), *(line(map(record.get, fields)) for record in records)]
    return "".join(lines).encode("ascii")
