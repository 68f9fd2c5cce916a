"""From the tags to harvest, smolts, the run and survival."""

from collections import Counter

from office.estimators import size_groups as by_size
from office.estimators.chapman import chapman
from office.estimators.marked_fraction import Examined, marked_fraction
from office.estimators.result import Estimate
from office.estimators.run_size import run_size
from office.estimators.tag_expansion import Take, inverse_cv2, tag_expansion
from office.inputs.harvest import read_catch_samples
from office.study.escapement import Counts
from office.study.findings import Findings, Input
from office.study.settings import SizeGroup, Smolts, Study
from office.study.sources import Sources
from station.errors import PicketError
from station.tally.fractions import tag_fraction
from station.tally.report import Query
from station.tally.smolts import batches

_MARKS = ("examined", "clipped", "scanned", "tagged")


def _ages(age_1: int, aged: int) -> by_size.Ages:
    return by_size.Ages(age_1=age_1 / max(aged, 1), aged=aged)


class Production:
    def __init__(
        self, study: Study, sources: Sources, findings: Findings, counts: Counts | None
    ) -> None:
        self._study, self._sources, self._findings, self._counts = study, sources, findings, counts
        self._marks: dict[str, Input] = {}

    def _mark(self, key: str) -> int:
        return int(self._marks[key].value) if key in self._marks else 0

    def _read_marks(self) -> None:
        study, findings = self._study, self._findings
        if self._counts and study.tags.examined is None:
            tallies, season, source = self._counts
            document = tallies.document(Query(season.year, by="week"))
            which = "marks" if study.species in document["total"]["marks"] else "sample_marks"
            if found := document["total"][which].get(study.species):
                self._marks = {key: Input(key, found[key], source) for key in _MARKS}
                weeks = [
                    (row["stat_week"], row[which].get(study.species)) for row in document["periods"]
                ]
                periods = [
                    Examined(
                        period=f"week {week}", examined=its["examined"], clipped=its["clipped"]
                    )
                    for week, its in weeks
                    if its
                ]
                why = (
                    "One marked fraction serves the whole run only if it does not change through"
                    " the season."
                )
                findings.add(
                    "Marked fraction by week",
                    why,
                    [self._marks[key] for key in _MARKS[:2]],
                    marked_fraction(periods),
                )
        given = study.tags.model_dump(include={*_MARKS}, exclude_none=True)
        self._marks |= {key: Input(key, value, self._sources.own) for key, value in given.items()}
        examined, clipped, scanned, tagged = map(self._mark, _MARKS)
        if not examined >= clipped >= scanned >= tagged:
            raise PicketError(
                f"tags: {examined} examined, {clipped} clipped, {scanned} scanned and"
                f" {tagged} tagged"
                " cannot be, since each is among the one before"
            )

    def _theta(self) -> tuple[float, float]:
        examined, clipped, scanned, tagged = map(self._mark, _MARKS)
        if not (clipped and (tagged or not scanned)):
            raise PicketError(
                "the harvest needs θ, and no tagged fish was found; give examined and clipped"
                " under [tags]"
            )
        fraction = tag_fraction(
            examined, clipped, scanned or clipped, tagged if scanned else clipped
        )
        assert fraction
        theta, given = fraction.value, self._study.tags.theta_cv2
        cv2 = inverse_cv2(theta, examined) if given is None else given
        warnings = (
            () if scanned else ("No clipped fish was scanned, so each is taken to have had a tag.",)
        )
        se = (theta * (1 - theta) / (examined * (scanned or clipped) / clipped)) ** 0.5
        method = "The tagged fraction θ (ROP 14-02 eq. 1)"
        result = Estimate(
            estimate=theta,
            se=se,
            ci=(fraction.low, fraction.high),
            method=method,
            warnings=warnings,
        )
        source = "the binomial" if given is None else self._sources.own
        inputs = [*self._marks.values(), Input("Gθ, the squared CV of 1/θ", cv2, source)]
        self._findings.add(
            "Tagged fraction",
            "Each tag recovered in a fishery stands for 1/θ fish.",
            inputs,
            result,
        )
        self._findings.lead("theta", "Tagged fraction θ", result)
        return theta, cv2

    def _harvest(self, name: str) -> list[Take]:
        findings, others = self._findings, self._study.harvest.other
        theta, cv2 = self._theta()
        path, source = self._sources.file(name, "Catch sampling and tags recovered")
        read = read_catch_samples(path)
        outside = [Take.outside(each.fishery, each.estimate, each.se) for each in others]
        with read.located():
            result = tag_expansion(read.values, theta=theta, theta_cv2=cv2, outside=outside)
        findings.warnings += read.warnings
        inputs = [findings.input_of("theta"), Input("strata", len(read.values), source)]
        inputs += [Input(each.fishery, each.estimate, each.source, each.se) for each in others]
        why = (
            "Every stratum is divided by one θ, so the SE allows for that. The reports' SE, which"
            " does not, is beside it."
        )
        findings.add("Harvest", why, inputs, result)
        findings.lead("harvest", "Harvest", result)
        return list(result.takes)

    def _released(self, plan: Smolts) -> Input:
        study = self._study
        if plan.released is not None:
            return Input("smolts released with tags", plan.released, self._sources.own)
        if not (name := plan.station or study.station):
            raise PicketError("smolts: give released, or the station that tagged them")
        tallies, source = self._sources.station(name, year := plan.year or study.year - 1)
        valid = Counter[str]()
        for batch in batches(tallies.derived, tallies.calendar, year):
            if {run.species for run in batch.runs} == {study.species} and batch.tag_code in (
                plan.tag_codes or [batch.tag_code]
            ):
                valid[batch.tag_code] += round(batch.valid or 0)
                if batch.valid is None:
                    self._findings.warnings.append(
                        f"The smolts tagged on {batch.date} have no retention test, and are"
                        " left out."
                    )
        if lacking := [
            code
            for code in plan.tag_codes or ["any code"]
            if not (valid[code] if plan.tag_codes else valid.total())
        ]:
            raise PicketError(
                f"{name} has no valid release of {study.species} in {year} with {lacking[0]}"
            )
        return Input(
            f"smolts released with codes {', '.join(sorted(+valid))}", valid.total(), source
        )

    def _by_size(
        self, plan: Smolts, small: SizeGroup, large: SizeGroup
    ) -> tuple[Estimate, list[Input]]:
        groups = [
            by_size.SizeGroup(
                marked=each.released,
                recaptured=each.recaptured,
                tags=each.tags_at_sea,
                ages=_ages(each.age_1, each.aged),
            )
            for each in (small, large)
        ]
        adults = _ages(plan.adults_age_1 or 0, plan.adults_aged or 0)
        result = by_size.size_groups(
            small=groups[0],
            large=groups[1],
            examined=self._mark("examined"),
            lost_tags=plan.lost_tags,
            adult_ages=adults,
        )
        given = plan.model_dump(
            include={"small", "large", "lost_tags", "adults_age_1", "adults_aged"}
        )
        return result, [
            self._marks["examined"],
            *(Input(*each, self._sources.own) for each in given.items()),
        ]

    def _smolts(self, plan: Smolts) -> None:
        if not (plan.given or self._mark("examined")):
            raise PicketError(
                "smolts: no adult was examined for a clip; give examined and clipped under [tags]"
            )
        counted = None
        if plan.given:
            why, result = "The study gives it.", Estimate.given(plan.given.estimate, plan.given.se)
            inputs = [Input("estimate", plan.given.estimate, plan.given.source, plan.given.se)]
        elif plan.small and plan.large:
            why = (
                "Small and large smolts were tagged apart, and differ in how they are caught and"
                " how they survive."
            )
            result, inputs = self._by_size(plan, plan.small, plan.large)
            counted = plan.small.released + plan.large.released
        else:
            why, released = (
                "Smolts were clipped going out, and adults examined for clips coming back.",
                self._released(plan),
            )
            local = (plan.local_tags or 0) / plan.tags_read if plan.tags_read else 1
            counted, inputs = (
                released.value,
                [released, self._marks["examined"], self._marks["clipped"]],
            )
            result = chapman(
                marked=counted,
                examined=self._mark("examined"),
                recaptured=self._mark("clipped"),
                local_share=local,
            )
            inputs += [Input("share of tags that were local", local, self._sources.own)] * bool(
                plan.tags_read
            )
        self._findings.add("Smolts", why, inputs, result)
        self._findings.lead("smolts", "Smolts", result, counted)

    def run(self) -> None:
        study, findings = self._study, self._findings
        self._read_marks()
        takes = self._harvest(study.harvest.table) if study.harvest.table else []
        if study.smolts:
            self._smolts(study.smolts)
        if takes and (escapement := findings.figure("escapement")):
            result = run_size(
                takes,
                escapement=escapement,
                smolts=findings.figure("smolts"),
                order=study.harvest.order,
            )
            inputs = [
                findings.input_of(key)
                for key in ("harvest", "escapement", "smolts")
                if findings.figure(key)
            ]
            findings.add(
                "Run", "The run is the harvest and the escapement together.", inputs, result
            )
            findings.lead("run", "Run", result.run)
            findings.lead("exploitation", "Exploitation rate", result.exploitation)
            findings.lead("marine_survival", "Marine survival", result.marine_survival)
