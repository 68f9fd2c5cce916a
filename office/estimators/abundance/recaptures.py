"""A mark-recapture experiment by stratum, and the pooling of its strata."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from office.estimators.common.arguments import check_order, convert_fields, converts_arguments
from office.estimators.common.count_checks import check_count, check_within
from office.estimators.common.result import ImpossibleError

Floats = NDArray[np.float64]
Groups = Sequence[Sequence[int]]
MOST_STRATA = 200


@dataclass(frozen=True, kw_only=True)
class Recaptures:
    """The counts of a mark-recapture experiment by stratum, for `stratified`.

    Counts are matched to labels by position. In an `ImpossibleError`, `examined` counts as the row
    after the last release stratum.

    Attributes:
        releases: The labels of the release strata, in order of time or place.
        recoveries: The labels of the recovery strata, in the same kind of order.
        marked: Fish marked and released in each release stratum.
        examined: Fish examined in each recovery stratum, including the marked ones.
        recaptured: A row for each release stratum, with a count for each recovery stratum.

    Example:
        >>> from office.methods import Recaptures
        >>> taku = Recaptures(
        ...     releases=["early", "late"],
        ...     recoveries=["early", "late"],
        ...     marked=[687, 2831],
        ...     examined=[3076, 4069],
        ...     recaptured=[[76, 6], [0, 56]],
        ... )
        >>> round(taku.seen)
        10525
    """

    releases: Sequence[str]
    recoveries: Sequence[str]
    marked: Sequence[float]
    examined: Sequence[float]
    recaptured: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        marked, examined, recaptured = self.marked, self.examined, self.recaptured
        convert_fields(self)
        check_order(self.releases, marked, recaptured)
        check_order(self.recoveries, examined)
        check_order(self.recoveries, recaptured, axis="columns")
        s, t = len(self.releases), len(self.recoveries)
        if not (0 < s <= MOST_STRATA and 0 < t <= MOST_STRATA):
            raise ImpossibleError(f"there must be 1 to {MOST_STRATA} strata of each kind")
        heights = {len(self.marked), len(self.recaptured)}
        widths = {len(row) for row in (self.examined, *self.recaptured)}
        if heights != {s} or widths != {t}:
            raise ImpossibleError(f"the counts are not for {s} release by {t} recovery strata")
        for i, (label, row) in enumerate(zip(self.releases, self.recaptured, strict=True)):
            if label in self.releases[:i]:
                raise ImpossibleError(f"release stratum {label} appears twice; keep one", i)
            check_count(self.marked[i], "the number released", i, "released")
            for column, cell in zip(self.recoveries, row, strict=True):
                check_count(cell, "the number recaptured", i, column)
            check_within(sum(row), "recaptured", self.marked[i], "released", i, "released")
        for j, label in enumerate(self.recoveries):
            if label in self.recoveries[:j]:
                raise ImpossibleError(f"recovery stratum {label} appears twice; keep one")
            check_count(self.examined[j], "the number examined", s, label)
            found = sum(row[j] for row in self.recaptured)
            check_within(found, "recaptured", self.examined[j], "examined", s, label)
        if not (sum(self.marked) and sum(self.examined)):
            raise ImpossibleError("an estimate needs some fish marked and some examined")

    def arrays(self) -> tuple[Floats, Floats, Floats]:
        """Return `marked`, `examined` and `recaptured` as arrays."""
        marked, examined = np.array(self.marked, float), np.array(self.examined, float)
        return marked, examined, np.array(self.recaptured, float)

    @property
    def seen(self) -> float:
        """How many different fish were handled."""
        return float(sum(self.marked) + sum(self.examined) - sum(map(sum, self.recaptured)))

    @converts_arguments
    def pooled(self, releases: Sequence[str] = (), recoveries: Sequence[str] = ()) -> Self:
        """Pool each group, such as "27..34" or "upper,lower". Strata not named stay as they are."""
        return self.grouped(
            _groups(releases, self.releases, "release"),
            _groups(recoveries, self.recoveries, "recovery"),
        )

    def grouped(self, rows: Groups, columns: Groups) -> Self:
        """Pool by position. Each stratum is in just one group."""
        a, n, m = self.arrays()
        by_row = np.array([m[list(group)].sum(axis=0) for group in rows])
        return type(self)(
            releases=tuple(_label(group, self.releases) for group in rows),
            recoveries=tuple(_label(group, self.recoveries) for group in columns),
            marked=[float(a[list(group)].sum()) for group in rows],
            examined=[float(n[list(group)].sum()) for group in columns],
            recaptured=np.array([by_row[:, list(each)].sum(axis=1) for each in columns]).T.tolist(),
        )

    def before_release(self) -> list[tuple[str, str, float]]:
        """Find fish recovered before release, if labels are rising numbers or YYYY-MM-DD dates."""
        released, recovered = _times(self.releases), _times(self.recoveries)
        return [
            (self.releases[i], self.recoveries[j], self.recaptured[i][j])
            for i, start in enumerate(released)
            for j, end in enumerate(recovered)
            if self.recaptured[i][j] and len(start) == len(end) and end < start
        ]


def name_strata(kind: str, labels: Sequence[str], chosen: NDArray[np.bool_]) -> list[str]:
    """Return a list with one phrase that names the chosen strata, or an empty list if none is."""
    names = [label for label, is_chosen in zip(labels, chosen, strict=True) if is_chosen]
    noun = "strata" if len(names) > 1 else "stratum"
    return [f"{kind} {noun} {', '.join(names)}"] if names else []


def _times(labels: Sequence[str]) -> list[list[int]]:
    found = [re.fullmatch(r"\D*(\d{1,9}|\d{4}-\d\d-\d\d)", label) for label in labels]
    times = [list(map(int, match[1].split("-"))) for match in found if match]
    return times if all(found) and times == sorted(times) else []


def _label(group: Sequence[int], labels: Sequence[str]) -> str:
    """Name a group in the form that `pooled` takes."""
    names = [labels[each] for each in group]
    if len(group) > 1 and group[-1] - group[0] == len(group) - 1 and "," not in "".join(names):
        return f"{names[0].partition('..')[0]}..{names[-1].rpartition('..')[2]}"
    return ",".join(names)


def _groups(written: Sequence[str], labels: Sequence[str], kind: str) -> Groups:
    groups = []
    for text in written:
        parts = [text] if text in labels else text.split(",")
        groups.append([place for part in parts for place in _span(part.strip(), labels, kind)])
    named = [position for group in groups for position in group]
    if twice := [labels[each] for each in named if named.count(each) > 1]:
        raise ImpossibleError(f"{kind} stratum {twice[0]} is pooled twice; name it once")
    alone = [[each] for each in range(len(labels)) if each not in named]
    return sorted(map(sorted, groups + alone))


def _span(text: str, labels: Sequence[str], kind: str) -> range:
    splits = [(text[: dash.start()], text[dash.end() :]) for dash in re.finditer(r"\.\.|-|–", text)]
    for first, last in [(text, text), *splits]:
        if first in labels and last in labels:
            low, high = sorted((labels.index(first), labels.index(last)))
            return range(low, high + 1)
    raise ImpossibleError(
        f"{text!r} is not a {kind} stratum, nor a range of them as FIRST..LAST;"
        f" they are {', '.join(labels)}"
    )
