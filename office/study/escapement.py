"""The study's escapement, by the estimator that its data call for."""

import math
from dataclasses import replace
from datetime import date

from office.estimators.breaches import across_breaches
from office.estimators.chapman import chapman
from office.estimators.daily import DailyCount
from office.estimators.gaps import fill_gaps
from office.estimators.historical_timing import historical_timing
from office.estimators.jolly_seber import jolly_seber
from office.estimators.recaptures import Recaptures
from office.estimators.result import Estimate
from office.estimators.stratified import stratified
from office.inputs.occasions import read_occasions
from office.inputs.passage import read_complete_years
from office.inputs.recaptures import read_recaptures
from office.study import counter, marks
from office.study.findings import Day, Findings, Input, Source
from office.study.settings import Study
from office.study.sources import Sources
from station.errors import PicketError
from station.tally.headline import COUNTER, headline
from station.tally.report import Query, Tallies
from station.tally.seasons import Season

Counts = tuple[Tallies, Season, str]
_PASSAGE = "Passage"


def daily(tallies: Tallies, season: Season, series: str) -> list[DailyCount]:
    setup, days = tallies.conditions(season).setup, []
    for row in tallies.document(Query(season.year))["periods"]:
        day, is_seen = (
            date.fromisoformat(row["date"]),
            row["status"] != "not_observed" and series not in row["not_counted"],
        )
        start, end = tallies.calendar.day_bounds(day)
        # Before the gear went in or after it came out is no gap.
        in_season_ms = (season.extent | season.days).length(start, end) or end - start
        share = (
            1
            if row["status"] == "complete"
            else min(1, row["hours_observed"] * 3_600_000 / in_season_ms)
        )
        days.append(
            DailyCount(
                day,
                headline(row, setup).get(series, 0) if is_seen else None,
                share if is_seen else 0,
            )
        )
    return days


def _shifted(estimate: Estimate, by: float, se: float, method: str) -> Estimate:
    """Add a known number to an estimate, keeping the shape of its interval."""
    total_se = math.hypot(estimate.se, se)
    reach = [math.hypot(end - estimate.estimate, 1.96 * se) for end in estimate.ci]
    value = estimate.estimate + by
    return Estimate(
        estimate=value, se=total_se, ci=(max(0, value - reach[0]), value + reach[1]), method=method
    )


class Escapement:
    def __init__(
        self, study: Study, sources: Sources, findings: Findings, counts: Counts | None
    ) -> None:
        self._study, self._plan, self._sources, self._findings = (
            study,
            study.escapement,
            sources,
            findings,
        )
        self._counts, self._days, self._series = counts, list[DailyCount](), study.species
        self.counted: float | None = None
        self._is_catch = False
        if counts:
            self._read_counts(*counts)

    def _read_counts(self, tallies: Tallies, season: Season, source: str) -> None:
        document, setup = tallies.document(Query(season.year)), tallies.conditions(season).setup
        self._findings.warnings += [
            each for each in document["warnings"] if not each.startswith("Simulated")
        ]
        self._series = COUNTER if COUNTER in headline(document["total"], setup) else self._series
        if self._series not in headline(document["total"], setup):
            has = ", ".join(headline(document["total"], setup)) or "no fish"
            raise PicketError(
                f"{source} has no count of {self._series} in {season.year}; it has {has}"
            )
        self._days, self._is_catch = (
            daily(tallies, season, self._series),
            setup.site == "fish-wheel",
        )
        hours = [row["hours_observed"] for row in document["periods"]]
        self._findings.days = [
            Day(day.date, its, None if day.fish is None else int(day.fish))
            for day, its in zip(self._days, hours, strict=True)
        ]
        self.counted = sum(day.fish or 0 for day in self._days) + self._plan.also_counted
        self._findings.goal = self._plan.goal or [*setup.goals.get(self._study.species, [])]

    def run(self) -> None:
        plan, findings = self._plan, self._findings
        findings.goal = plan.goal or findings.goal
        if plan.given:
            passage: Estimate | None = Estimate.given(plan.given.estimate, plan.given.se)
            findings.add(
                _PASSAGE,
                "The study gives it.",
                [Input("estimate", plan.given.estimate, plan.given.source, plan.given.se)],
                passage,
            )
        elif plan.recaptures or plan.recovery_station:
            passage = self._by_marks()
        elif plan.occasions:
            passage = self._across_breaches(plan.occasions)
        elif not self._counts or self._is_catch:
            why = (
                "A fish wheel's catch is no escapement"
                if self._counts
                else "The study has no station or counts"
            )
            findings.warnings.append(f"{why}, and [escapement] gives no other way to one.")
            return
        elif plan.timing:
            passage = self._by_timing(plan.timing)
        else:
            passage = self._by_count(*self._counts)
        if not passage:
            findings.warnings.append("There is no estimate of escapement; its steps say why.")
            return
        if above := [each for each in self._study.harvest.other if each.above]:
            findings.lead("passage", "Passage at the site", passage, self.counted)
            taken = sum(each.estimate for each in above)
            if taken > passage.estimate:
                raise PicketError(
                    f"{taken:,.0f} fish were taken above the site, of only {passage.estimate:,.0f}"
                    " that passed it"
                )
            inputs = [
                findings.input_of("passage"),
                *(Input(each.fishery, each.estimate, each.source, each.se) for each in above),
            ]
            passage = _shifted(
                passage,
                -taken,
                math.hypot(*(each.se for each in above)),
                "Passage, less the fish taken above the site",
            )
            findings.add("Escapement", "Fish taken above the site did not spawn.", inputs, passage)
        findings.lead("escapement", "Escapement", passage, None if above else self.counted)

    def _counted_inputs(self) -> list[Input]:
        assert self._counts
        inputs = [
            Input(
                f"{self._series} counted", sum(day.fish or 0 for day in self._days), self._counts[2]
            )
        ]
        return inputs + [Input("also counted", self._plan.also_counted, self._sources.own)] * bool(
            self._plan.also_counted
        )

    def _recaptures(self) -> tuple[Recaptures, str]:
        study, plan = self._study, self._plan
        if plan.recaptures:
            path, name = self._sources.file(plan.recaptures, "Marks released and recaptured")
            return read_recaptures(path), name
        if (
            not (study.station and plan.recovery_station)
            or study.station.casefold() == plan.recovery_station.casefold()
        ):
            raise PicketError(
                "recovery_station needs a station too, and another: where the fish were marked"
            )
        first, second = (
            self._sources.station(each, study.year)[0]
            for each in (study.station, plan.recovery_station)
        )
        data, warnings = marks.recaptures(first, second, study.year, study.species)
        self._findings.warnings += warnings
        rows: list[list[object]] = [
            [name, marked, *found]
            for name, marked, found in zip(data.releases, data.marked, data.recaptured, strict=True)
        ]
        what = f"Put on at {study.station}, and looked for at {plan.recovery_station}"
        header = ["release", "released", *data.recoveries]
        rows.append(["examined", None, *data.examined])
        self._findings.sources["marks"] = Source(
            "marks", what, "from the two stations' records", header, rows
        )
        return data, "marks"

    def _by_marks(self) -> Estimate:
        (data, source), plan = self._recaptures(), self._plan
        result = stratified(
            data, pool_releases=plan.pool_releases, pool_recoveries=plan.pool_recoveries
        )
        totals = {
            "marked": sum(data.marked),
            "examined": sum(data.examined),
            "recaptured": sum(map(sum, data.recaptured)),
        }
        self._findings.add(
            _PASSAGE, result.reason, [Input(*each, source) for each in totals.items()], result
        )
        return result.recommended_estimate

    def _across_breaches(self, name: str) -> Estimate:
        assert self._plan.first_period
        given, findings = self._plan.first_period.model_dump(), self._findings
        first = chapman(**given)
        why = "Fish marked at the weir before it was first breached were looked for upstream."
        findings.add(
            "First period", why, [Input(*each, self._sources.own) for each in given.items()], first
        )
        path, source = self._sources.file(name, "Fish caught on each occasion")
        data = read_occasions(path)
        caught = Input("caught on each occasion", list(data.caught), source)
        findings.add(
            "Later periods",
            "Fish came and died between the surveys, so the population was open.",
            [caught],
            jolly_seber(data),
        )
        result = across_breaches(first, data)
        why = "The weir was breached, so its count is too low by a number that only marks can show."
        findings.add(
            _PASSAGE,
            why,
            [Input("first period", first.estimate, "First period", first.se), caught],
            result,
        )
        return result

    def _by_timing(self, name: str) -> Estimate | None:
        path, source = self._sources.file(name, "Earlier years that were counted whole")
        read = read_complete_years(path)
        with read.located():
            result = historical_timing(self.counted or 0, read.values)
        missed = [day.date for day in self._days if day.fish is None]
        why = (
            f"The count lacks {len(missed)} days, and the study has earlier years that"
            " counted them."
            " The prediction is carried on, since it allows for how one year differs from"
            " another. The reports' SE, which does not, is beside it."
        )
        self._findings.add(
            _PASSAGE,
            why,
            [*self._counted_inputs(), Input("complete years", len(read.values), source)],
            result,
        )
        return result.prediction or result.passage

    def _by_count(self, tallies: Tallies, season: Season, source: str) -> Estimate | None:
        plan, findings = self._plan, self._findings
        others = (
            daily(tallies, each, self._series)
            for each in tallies.seasons[-21:]
            if each.year < season.year
        )
        earlier = [days for days in others if any(day.fish for day in days)]
        result = fill_gaps(self._days, earlier, method=plan.gaps)
        why = "The count is whole, so nothing is estimated."
        if result.gaps:
            why = (
                f"The count has {len(result.gaps)} gaps and no marks, so each is filled from the"
                " days about it."
            )
        findings.add(
            _PASSAGE,
            why,
            [*self._counted_inputs(), Input("earlier seasons", len(earlier), source)],
            result,
        )
        filled = {day.date: day.estimated for day in result.days}
        findings.days = [replace(day, estimated=filled.get(day.date, 0)) for day in findings.days]
        if not (total := result.total):
            return None
        total = _shifted(total, plan.also_counted, 0, total.method) if plan.also_counted else total
        if self._series != COUNTER:
            return total
        findings.lead("counter", "Passages through the counter, all species", total, self.counted)
        passage = {day.date: (day.counted or 0) + day.estimated for day in findings.days}
        strata, checks = (
            counter.strata_of(tallies, season, passage),
            counter.checks_of(tallies, season),
        )
        split, own = counter.as_species(total, self._study.species, strata, checks)
        inputs = [
            findings.input_of("counter"),
            Input("visual checks, as seen and counted", [list(each) for each in checks], source),
        ]
        inputs += [Input(f"sampled in {each.name}", dict(each.sampled), source) for each in strata]
        why = "A counter cannot tell species apart" + (
            ", and misses some fish."
            if checks
            else ". It has no visual checks, so it is taken to miss none."
        )
        findings.add("Species", why, inputs, split)
        if own:
            findings.add(
                f"{_PASSAGE} of {self._study.species}",
                "The gaps add to its uncertainty.",
                inputs[:1],
                own,
            )
        self.counted = None  # no fish was counted as this species
        return own
