"""The keys of a study's TOML file. `docs/reports.md` describes each one."""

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
    """An estimate that was made elsewhere."""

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
    def _check_one_method(self) -> Self:
        keys = ("given", "recaptures", "recovery_station", "occasions", "timing")
        methods = [key for key in keys if getattr(self, key)]
        if len(methods) > 1:
            raise ValueError(f"{methods[0]} and {methods[1]} are alternative methods; keep one")
        if bool(self.occasions) != bool(self.first_period):
            raise ValueError("occasions and first_period must be given together")
        if self.examined and not self.recovery_station:
            raise ValueError("examined has no effect without recovery_station")
        for key in ("handled", "pool_releases", "pool_recoveries"):
            if getattr(self, key) and not (self.recaptures or self.recovery_station):
                raise ValueError(f"{key} has no effect without recaptures or recovery_station")
        if methods and "gaps" in self.model_fields_set:
            raise ValueError(f"gaps has no effect with {methods[0]}")
        if self.goal != sorted(self.goal):
            raise ValueError("goal must have the lower bound first, and then the upper")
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
    def _check_related_keys(self) -> Self:
        size_keys = ("small", "large", "adults_age_1", "adults_aged")
        for keys in ("local_tags", "tags_read"), size_keys:
            if len({getattr(self, key) is None for key in keys}) > 1:
                raise ValueError(f"{', '.join(keys)} must be given together")
        if len([key for key in (self.given, self.released, self.small) if key is not None]) > 1:
            raise ValueError("use only one of: given, released, or small with large")
        return self


class OtherHarvest(Given):
    """A harvest that was estimated elsewhere. `above` means upstream of the site."""

    fishery: str
    above: bool = False


class HarvestSettings(SettingsTable):
    table: str | None = None
    other: list[OtherHarvest] = []  # noqa: RUF012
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
    def _check_two_stations(self) -> Self:
        second = self.escapement.recovery_station
        if second and (not self.station or self.station.casefold() == second.casefold()):
            raise ValueError("recovery_station needs a different station, where fish were marked")
        return self


def study_path(given: Path) -> Path:
    """Return a study's file, given its path or the name of an example that comes with Picket."""
    if given.is_file():
        return given
    example = STUDIES / f"{given.name.removesuffix('.toml')}.toml"
    if len(given.parts) <= 1 and example.is_file():
        return example
    names = ", ".join(sorted(path.stem for path in STUDIES.glob("*.toml")))
    raise PicketError(f"there is no study {given}; the examples that come with Picket are {names}")


def load_study(path: Path) -> Study:
    found: list[str] = []
    if not (study := validated(Study, load_table(path), "", found)):
        raise PicketError("\n".join(f"{path}: {problem}" for problem in found))
    return study


def file_of(study: Path, name: str) -> Path:
    """Find a table beside the study's file, or among the published ones."""
    path = study.parent / name
    if name.startswith(PUBLISHED):
        path = examples.example_table(name.removeprefix(PUBLISHED))
        if not path.is_file():
            tables = sorted(table.name for table in STUDIES.with_name("tables").glob("*.csv"))
            raise PicketError(f"{study}: Picket has no table {name}; it has {', '.join(tables)}")
    if not path.is_file():
        raise PicketError(f"{study} names the table {name}, but {path} does not exist")
    return path
