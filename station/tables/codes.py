"""Species, ages and tag codes, as agencies and spreadsheets write them."""

import re

from station.core.errors import quoted
from station.journal.fields import check_tag_code

ADFG_SPECIES = {
    "chinook": 410,
    "sockeye": 420,
    "coho": 430,
    "pink": 440,
    "chum": 450,
    "steelhead": 540,
}
SCALE_ERRORS = (
    *("otolith", "inverted", "regenerated", "illegible", "missing", "resorbed", "wrong species"),
    "not the preferred scale",
)
"""Why a scale could not be aged. ADF&G numbers these from 1."""
YES_OR_NO = dict.fromkeys(("y", "yes", "true", "1"), True)
YES_OR_NO |= dict.fromkeys(("n", "no", "false", "0"), False)
_OTHER_NAMES = {
    "chinook": "king kings 411 412",
    "sockeye": "red reds 421 422",
    "coho": "silver silvers cohos",
    "pink": "pinks humpy humpies",
    "chum": "chums dog dogs",
    "dolly_varden": "dolly dollies dollyvarden dv",
}
SPECIES_NAMES = {
    **{other: name for name, others in _OTHER_NAMES.items() for other in others.split()},
    **{str(code): name for name, code in ADFG_SPECIES.items()},
}


def species_of(text: str) -> str | None:
    """Return the species for a name or an ADF&G code. The station need not know the species."""
    words = re.split(r"[\W_]+", text.casefold())
    name = "_".join(word for word in words if word not in ("", "salmon", "early", "late", "run"))
    if name.isdecimal() and len(name) < 3:
        raise ValueError(
            f"species code {name} means different fish in different systems; write the name"
        )
    return SPECIES_NAMES.get(name, name or None)


def age_of(age: str, parts: tuple[str, str] = ("", ""), error: str = "") -> str | None:
    """Return a European age such as 1.3, or an error code such as E4. Pass blanks as ""."""
    if not age and all(parts):
        age = ".".join(re.sub(r"[.,]0+$", "", part) for part in parts)
    if found := re.fullmatch(r"([0-9x])(?:[.,]([0-9])0*|([0-9]))", age.casefold()):
        return f"{found[1]}.{found[2] or found[3]}"
    if age:
        error = age if age.startswith(("E", "e")) else ""
    if found := re.fullmatch(r"[Ee]? ?([1-8])(?:[.,]0+)?", error):
        return f"E{found[1]}"
    if len(age) == 1 and age.isdecimal():
        raise ValueError(
            f"the age {age} may be {age}.0, 0.{age} or a total age; format the column as text"
        )
    if not age and error in ("", "0"):
        return None
    raise ValueError(f"{quoted(age or error)} is not an age like 1.3, or an error code E1 to E8")


def tag_code_of(text: str) -> str:
    """Return a coded-wire tag code in its standard form."""
    text = re.sub(r"(?<=^[0-9]{5})[.,]0$|(?<=^[0-9]{6})[.,]0$", "", text)
    if re.fullmatch(r"[0-9]{5}", text):  # a spreadsheet dropped the leading zero
        text = text.zfill(6)
    if not re.fullmatch(r"[0-9]{2}([ -]?)[0-9A-Za-z]{2}(\1[0-9A-Za-z]{2}){1,4}", text):
        raise ValueError(
            f"{quoted(text)} is not a tag code like 04-18-93; did a spreadsheet make it a date?"
        )
    return check_tag_code(text)


def _numbered(*words: str) -> list[str]:
    return [f"{word}{ending}" for word in words for ending in ("", " number", " no", " num", " id")]


SPELLINGS = {
    "scale_card": _numbered("card", "scale card", "gum card"),
    "scale_position": [
        *_numbered("position", "scale position", "place", "scale"),
        *("pos", "fish number", "fish no"),
    ],
    "age": ["european age", "age european", "scale age", "age class"],
    "freshwater": ["fw age", "freshwater age", "fresh water age", "age fw", "fw"],
    "ocean": ["sw age", "saltwater age", "salt water age", "ocean age", "age sw", "sw"],
    "error": ["error code", "age error", "age error code", "scale error"],
    "head_strap": _numbered("head strap", "strap", "head", "cinch strap", "head tag"),
    "tag_code": ["tagcode", "cwt code"],
}
"""Other headings for the columns that describe a sampled fish."""
