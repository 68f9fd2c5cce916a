"""A station's settings, and a believable entry of each kind for it."""

import uuid
from typing import Any

from testkit.site import counters, wheels

DAY = "2025-09-04"
SETTINGS = f"""
[plan.coho]
examine = true
scales_first = 2
scales_of_each = 5
marks = {{ 08-01 = "dorsal" }}
numbered_tag = true
keep_head = "clipped"
[[tag_code]]
code = "04-18-93"
species = "coho"
{counters("chute")}{wheels("left")}"""
_END = f"{DAY}T21:00:00Z"
_SAMPLE = {"length_mm": 610, "sex": "male", "scale_card": 1, "scale_position": 2, "head_strap": "7"}
_BATCH = {"tag_code": "04-18-93"}
_ENTRIES: list[tuple[str, dict[str, object]]] = [
    ("gear", {"state": "in"}),
    ("fish", {"species": "coho", "count": 3, "adipose": "clipped", "cwt": "detected"}),
    ("fish", {"species": "coho", "tag_applied": "0123", "marks_applied": ["dorsal"], **_SAMPLE}),
    ("fish", {"species": "coho", "tag_seen": "123", "recapture": True}),
    ("operation", {"what": "sensor_fault", "device": "chute", "end": _END}),
    ("reading", {"quantity": "stage_cm", "value": 92.5}),
    ("counter_check", {"end": _END, "up": 4, "down": 1}),
    ("trap_check", {"place": "slough", "checked": 5, "catch": {"coho": 40}}),
    ("tagging", {"species": "coho", "injector_start": 100, "injector_end": 140, **_BATCH}),
    ("retention", {"tagged_on": DAY, "tested": 20, "retained": 19, **_BATCH}),
    ("sign_off", {"date": DAY, "by": "AB"}),
    ("note", {"note": "A bear at the trap."}),
]


def entries() -> list[dict[str, Any]]:
    """Return entries of every kind, then a correction of the first fish, and a void of that."""
    ids = [str(uuid.UUID(int=number + 1)) for number in range(len(_ENTRIES) + 2)]
    changes = [
        ("fish", {"species": "pink", "replaces": ids[1]}),
        ("void", {"replaces": ids[-2]}),
    ]
    return [
        {"id": uid, "kind": kind, "time": f"{DAY}T20:00:00Z", **fields}
        for uid, (kind, fields) in zip(ids, [*_ENTRIES, *changes], strict=True)
    ]


TAGGING_RUN = {"species": "coho", "tag_code": "040131", "injector_start": 10, "injector_end": 20}
RETENTION_TEST = {"tag_code": "040131", "tagged_on": "2026-09-03", "tested": 100, "retained": 99}
