"""Parses the crew's entries as they are sent, and checks each one's fields."""

import hashlib
import json
import re
from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple
from uuid import UUID

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, create_model

from station.core.errors import RefusedError, describe_problems, quoted, suggestion
from station.journal import facts
from station.journal.fields import EARLIEST_MS, LATEST_MS
from station.tally.time.calendar import to_ms
from station.tally.time.record_times import CLOCK_CHANGED

MAX_RECORDS = 1000
_UUID = r"[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}"
_STORED_ONLY = ("time_ms", "end_ms", "keeps_end", "flag", "sent")
_OF_ONE_SENDING = ("age_ms", "end_age_ms", "clock_changed")


def _check_id(text: str) -> str:
    if not re.fullmatch(_UUID, text):
        raise ValueError(f"{quoted(text)} is not a UUID")
    return str(UUID(text))


def parse_time(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a time like 2026-09-04T10:15:00-08:00") from None
    if moment.tzinfo is None:
        raise ValueError(f"{quoted(text)} needs its offset from UTC, such as -08:00 or Z")
    if not EARLIEST_MS <= to_ms(moment) <= LATEST_MS:
        side = "past" if moment.year <= 1900 else "future"
        raise ValueError(f"{quoted(text)} is too far in the {side}; check the year")
    return to_ms(moment)


def _check_time(text: str) -> str:
    parse_time(text)
    return text


_Id = Annotated[str, AfterValidator(_check_id), Field(json_schema_extra={"format": "uuid"})]
IsoTime = Annotated[
    str, AfterValidator(_check_time), Field(json_schema_extra={"format": "date-time"})
]


def _as_sent(entry: type[facts.Entry]) -> type[BaseModel]:
    """Build the model of a sent entry from that of the stored one, so that they always match."""
    fields: dict[str, Any] = {
        "id": (_Id, ...),
        "kind": (Literal[entry.kind], ...),
        "replaces": (_Id, ...) if entry is facts.Void else (_Id | None, None),
        "time": (IsoTime | None, None),
        "clock_changed": (bool, False),
    }
    if "end_ms" in entry.model_fields:
        is_required = entry.model_fields["end_ms"].is_required()
        fields["end"] = (IsoTime, ...) if is_required else (IsoTime | None, None)
    for name, field in entry.model_fields.items():
        if name not in _STORED_ONLY:
            fields[name] = (field.annotation, field)
    config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)
    return create_model(entry.kind.title().replace("_", ""), __config__=config, **fields)


SENT_MODELS = {kind: _as_sent(entry) for kind, entry in facts.ENTRIES.items()}


class SentEntry(NamedTuple):
    """An entry that has been parsed, but not yet checked against the station."""

    id: str
    replaces: str | None
    fact: facts.Entry


def refusal(index: int, message: str, status: int = 422) -> RefusedError:
    return RefusedError(f"record {index + 1}: {message}", status, index)


def parse_entries(document: object) -> list[SentEntry]:
    if not isinstance(document, dict) or not isinstance(document.get("records"), list):
        raise RefusedError('the body must be a JSON object with a list named "records"')
    if unknown := document.keys() - {"records"}:
        name = quoted(min(unknown))
        raise RefusedError(f'{name} is not a known key; the body has only "records"')
    if len(document["records"]) > MAX_RECORDS:
        raise RefusedError(f"send at most {MAX_RECORDS:,} records at a time", status=413)
    return [_parse(index, record) for index, record in enumerate(document["records"])]


def _parse(index: int, record: object) -> SentEntry:
    if not isinstance(record, dict):
        raise refusal(index, "must be a JSON object")
    kind = record.get("kind")
    if not isinstance(kind, str) or kind not in SENT_MODELS:
        hint = suggestion(str(kind)[:40], SENT_MODELS) if isinstance(kind, str) else ""
        raise refusal(index, f"kind: must be one of {', '.join(SENT_MODELS)}{hint}")
    model = SENT_MODELS[kind]
    try:
        fields = model.model_validate(record).model_dump(exclude_unset=True)
    except ValidationError as error:
        problems = describe_problems(error, lambda at: suggestion(str(at[-1]), model.model_fields))
        raise refusal(index, "; ".join(problems)) from None
    uid = fields.pop("id")
    # Digest only what was sent, so that a retry matches even if the defaults or the time changed.
    content = {key: value for key, value in fields.items() if key not in _OF_ONE_SENDING}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
    for name in ("time", "end"):
        if text := fields.pop(name, None):
            fields[f"{name}_ms"] = parse_time(text)
    if fields.get("end_age_ms") is not None and "end_ms" not in fields:
        raise refusal(index, "end_age_ms: give end too")
    if fields.pop("clock_changed", False):
        fields["flag"] = CLOCK_CHANGED
    return SentEntry(uid, fields.get("replaces"), facts.ENTRIES[kind](**fields, sent=digest))
