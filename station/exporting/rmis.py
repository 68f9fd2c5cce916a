"""Tag releases and recoveries in the Pacific Salmon Commission's format 4.1, which RMIS takes."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from station.core.errors import RefusedError, shown
from station.settings.rmis import RECOVERY_FIELDS, RELEASE_FIELDS, Given
from station.tally.figures import Json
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


def _head(code: str, today: date) -> Json:
    return {"record_code": code, "format_version": "4.1", "submission_date": f"{today:%Y%m%d}"}


def _checked(record: Json, what: str, needs: list[str]) -> Json:
    if lacking := [field for field in needs if record.get(field) in (None, "")]:
        raise RefusedError(
            f"{what} lacks {', '.join(lacking)}, which RMIS requires; set them under [rmis] in"
            " station.toml or, at a command line, with --set FIELD=VALUE"
        )
    for field, value in record.items():
        text = "" if value is None else str(value)
        is_plain = text.isascii() and text.isprintable() and not re.match(r"\s*[=+@-]", text)
        if not (is_plain and (not text or re.fullmatch(_FORMS.get(field, ".*"), text))):
            raise RefusedError(f"{what}: RMIS cannot take {shown(text)} for {field}")
    return record


def releases(batches: list[TaggingBatch], given: Given, today: date) -> Iterator[Json]:
    """Fish are released the day after they are tagged, once their retention is known."""
    for code in sorted({batch.tag_code for batch in batches}):
        its, what = [batch for batch in batches if batch.tag_code == code], f"the release of {code}"
        if unsettled := [batch for batch in its if batch.status != "released"]:
            raise RefusedError(
                f"{what} is not settled: the batch of {unsettled[0].date} has no passing"
                " retention test"
            )
        if len(species := {run.species for batch in its for run in batch.runs}) > 1:
            raise RefusedError(
                f"{what} is of both {' and '.join(sorted(species))}; correct the tagging"
            )
        alive, valid = sum(b.tagged - b.deaths for b in its), round(sum(b.valid or 0 for b in its))
        first, last = (
            date.fromisoformat(batch.date) + timedelta(days=1) for batch in (its[0], its[-1])
        )
        record = _head("T", today) | {
            "tag_code_or_release_id": code,
            "species": _SPECIES.get(species.pop()),
            "first_release_date": f"{first:%Y%m%d}",
            "last_release_date": f"{last:%Y%m%d}",
            "cwt_1st_mark": _MARKS["clipped"],
            "cwt_1st_mark_count": valid,
            "tag_loss_rate": f"{1 - valid / alive if alive else 0:.4f}",
            "tag_loss_days": 1,
            "tag_loss_sample_size": sum(batch.tests[-1].tested for batch in its),
        }
        record |= {
            field: value
            for field in RELEASE_FIELDS
            if (value := given.get(f"{code}.{field}", given.get(field)))
        }
        if alive > valid:  # clipped, and without their tags
            record |= {
                "non_cwt_1st_mark": record["cwt_1st_mark"],
                "non_cwt_1st_mark_count": alive - valid,
            }
        yield _checked(record, what, [*_RELEASE_NEEDS])


def recoveries(fish: list[Json], year: int, given: Given, today: date) -> Iterator[Json]:
    """Each head is one, under its strap's number."""
    ids = set()
    for each in (each for each in fish if each["head_strap"]):
        strap, code = each["head_strap"], each["tag_code"]
        if (number := re.sub("[ -]", "", strap).upper().lstrip("0") or "0") in ids:
            raise RefusedError(f"head strap {shown(strap)} is on two fish; correct one")
        ids.add(number)
        record = _head("R", today) | {
            "recovery_id": number,
            "species": _SPECIES.get(each["species"]),
            "run_year": year,
            "recovery_date": f"{each['date']:%Y%m%d}",
            "period_type": 7,  # weeks from Sunday
            "period": stat_week(each["date"]),
            "recorded_mark": _MARKS[each["adipose"]],
            "sex": {"male": "M", "female": "F"}.get(each["sex"]),
            "tag_status": _READ if code else _TAG_STATUS.get(each["tag_status"], _NOT_PROCESSED),
            "tag_code": code,
        }
        record |= {
            field: value
            for field in RECOVERY_FIELDS
            if (value := given.get(f"{code}.{field}", given.get(field)))
        }
        needs = [*_RECOVERY_NEEDS, *["tag_type"] * bool(code)]
        if record.get("sample_type") in ("1", "2", "4", "6"):
            needs += ["catch_sample_id", "detection_method"]
        if each["length_mm"]:
            record |= {"length": round(each["length_mm"]), "length_code": each["length_type"] - 1}
            needs.append("length_type")
        absent = ["tag_type"] * (not code) + ["length", "length_code", "length_type"] * (
            not each["length_mm"]
        )
        yield _checked(
            record | dict.fromkeys(absent), f"the recovery of head strap {shown(strap)}", needs
        )


def as_file(fields: list[str], records: list[Json]) -> bytes:
    """Every value is in quotation marks, and a null is nothing at all."""
    rows: list[list[Any]] = [
        fields,
        *([record.get(field) for field in fields] for record in records),
    ]
    cells = (
        ("" if value is None else '"' + str(value).replace('"', '""') + '"' for value in row)
        for row in rows
    )
    return "".join(",".join(row) + "\r\n" for row in cells).encode("ascii")
