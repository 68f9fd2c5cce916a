"""What a study's file may say."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.core.settings import SettingsTable
from office import examples
from station.core.errors import PicketError
from station.journal.fields import SeasonStart, TagCode
from station.settings.loader import load_table, validated
from station.tables.codes import species_of

Amount = Annotated[float, Field(ge=0, lt=1e12)]
Count = Annotated[int, Field(ge=0, lt=10**12)]
Share = Annotated[float, Field(gt=0, le=1)]
Year = Annotated[int, Field(gt=1900, lt=2200)]
STUDIES = Path(examples.__file__).parent / "studies"
PUBLISHED = "published:"


class Given(SettingsTable):
    estimate: Amount
    se: Amount = 0
    source: str = "the study's file"


class FirstPeriod(SettingsTable):
    marked: Count
    examined: Count
    recaptured: Count


class Escapement(SettingsTable):
    given: Given | None = None
    recaptures: str | None = None
    recovery_station: str | None = None
    examined: Literal["all", "samples"] | None = None
    handled: str | None = None
    pool_releases: list[str] = []  # noqa: RUF012 - pydantic copies defaults
    pool_recoveries: list[str] = []  # noqa: RUF012
    occasions: str | None = None
    first_period: FirstPeriod | None = None
    timing: str | None = None
    gaps: Literal["smooth", "linear", "historical", "matched"] = "smooth"
    also_counted: Count = 0
    goal: Annotated[list[Amount], Field(max_length=2)] = []  # noqa: RUF012

    @model_validator(mode="after")
    def _has_one_way(self) -> Self:
        keys = ("given", "recaptures", "recovery_station", "occasions", "timing")
        if len(ways := [key for key in keys if getattr(self, key)]) > 1:
            raise ValueError(
                f"has both {ways[0]} and {ways[1]}, which are two ways to one number; keep one"
            )
        if bool(self.occasions) != bool(self.first_period):
            raise ValueError("occasions and first_period go together")
        needs = {
            "examined": ["recovery_station"],
            **{
                key: ["recaptures", "recovery_station"]
                for key in ("handled", "pool_releases", "pool_recoveries")
            },
        }
        for key, others in needs.items():
            if getattr(self, key) and not {*others} & {*ways}:
                raise ValueError(f"{key} is of no use without {' or '.join(others)}")
        if ways and "gaps" in self.model_fields_set:
            raise ValueError(f"gaps is of no use with {ways[0]}")
        if self.goal != sorted(self.goal):
            raise ValueError("goal is the lower bound, and then the upper")
        return self

    @property
    def is_by_count(self) -> bool:
        return not (self.given or self.recaptures or self.recovery_station or self.occasions)


class Tags(SettingsTable):
    examined: Count | None = None
    clipped: Count | None = None
    scanned: Count | None = None
    tagged: Count | None = None
    theta_cv2: Annotated[float, Field(ge=0, lt=1)] | None = None


class SizeGroupSettings(SettingsTable):
    released: Count
    recaptured: Count
    tags_at_sea: Count
    age_1: Count
    aged: Count


class Smolts(SettingsTable):
    given: Given | None = None
    released: Count | None = None
    station: str | None = None
    year: Year | None = None
    tag_codes: list[TagCode] = []  # noqa: RUF012
    local_tags: Count | None = None
    tags_read: Count | None = None
    small: SizeGroupSettings | None = None
    large: SizeGroupSettings | None = None
    lost_tags: Count = 0
    adults_age_1: Count | None = None
    adults_aged: Count | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for keys in (
            ("local_tags", "tags_read"),
            ("small", "large", "adults_age_1", "adults_aged"),
        ):
            if len({getattr(self, key) is None for key in keys}) > 1:
                raise ValueError(f"{', '.join(keys)} go together")
        if sum(each is not None for each in (self.given, self.released, self.small)) > 1:
            raise ValueError("give one of given, released, or small and large")
        return self


class Other(Given):
    fishery: str
    above: bool = False


class HarvestSettings(SettingsTable):
    table: str | None = None
    other: list[Other] = []  # noqa: RUF012
    order: list[str] = []  # noqa: RUF012


class Objectives(SettingsTable):
    level: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95
    escapement: Share | None = None
    harvest: Share | None = None
    smolts: Share | None = None
    run: Share | None = None
    ages: Share | None = None


def _species(text: str) -> str:
    if not (found := species_of(text)):
        raise ValueError("is empty")
    return found


class Study(SettingsTable):
    title: str
    species: Annotated[str, AfterValidator(_species)]
    year: Year
    season_starts: SeasonStart | None = None
    station: str | None = None
    counts: str | None = None
    site: Literal["weir", "fish-wheel"] = "weir"
    samples: str | None = None
    note: str = ""
    escapement: Escapement = Escapement()
    tags: Tags = Tags()
    smolts: Smolts | None = None
    harvest: HarvestSettings = HarvestSettings()
    objectives: Objectives = Objectives()

    @model_validator(mode="after")
    def _has_two_stations(self) -> Self:
        second = self.escapement.recovery_station
        if second and (self.station or second).casefold() == second.casefold():
            raise ValueError("recovery_station needs another station, where the fish were marked")
        return self


def study_path(given: Path) -> Path:
    """Take a file, or the name of a study that comes with Picket."""
    for path in (given, STUDIES / f"{given.name.removesuffix('.toml')}.toml"):
        if path.is_file():
            return path
        if len(given.parts) > 1:
            break
    names = ", ".join(sorted(each.stem for each in STUDIES.glob("*.toml")))
    raise PicketError(f"there is no study {given}; those that come with Picket are {names}")


def load_study(path: Path) -> Study:
    found: list[str] = []
    if not (study := validated(Study, load_table(path), "", found)):
        raise PicketError("\n".join(f"{path}: {problem}" for problem in found))
    return study


def file_of(study: Path, name: str) -> Path:
    """Find a table beside the study's file, or among the published ones."""
    path = study.parent / name
    if name.startswith(PUBLISHED):
        path = examples.table(name.removeprefix(PUBLISHED))
        if not path.is_file():
            tables = sorted(each.name for each in STUDIES.with_name("tables").glob("*.csv"))
            raise PicketError(f"{study}: no {name} comes with Picket, as do {', '.join(tables)}")
    if not path.is_file():
        raise PicketError(f"{study} names the table {name}, and there is no {path}")
    return path
