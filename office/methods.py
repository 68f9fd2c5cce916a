"""Every estimator, with its input types and table readers, for use from Python.

    >>> from office.methods import chapman
    >>> smolts = chapman(marked=9951, examined=904, recaptured=116)
    >>> round(smolts.estimate), [round(limit) for limit in smolts.ci], smolts.warnings
    (76978, [65476, 91696], ())

Inputs may be lists, numpy arrays or pandas Series, which are read by position. A list of an input
type, such as `DailyCount`, may also be a DataFrame whose columns are that type's fields. A date may
be a `datetime.date`, a `pandas.Timestamp` or YYYY-MM-DD text. NaN means the same as `None`. Input
that cannot be used raises `ImpossibleError`.

Every result has a `method` and `warnings`. Its lists go into `pandas.DataFrame` as they are, and
`as_dict` converts the whole of it, with the warnings of all its parts. docs/methods.md has the
formulas, and names the function behind each `picket-office estimate` command.
"""

from office.estimators.abundance.breaches import across_breaches, known_breach
from office.estimators.abundance.chapman import chapman
from office.estimators.abundance.darroch import darroch
from office.estimators.abundance.fall_spring import fall_spring
from office.estimators.abundance.jolly_seber import Occasions, jolly_seber
from office.estimators.abundance.recaptures import Recaptures
from office.estimators.abundance.schaefer import schaefer
from office.estimators.abundance.selective_abundance import selective_abundance
from office.estimators.abundance.size_groups import Ages, SizeGroup, size_groups
from office.estimators.abundance.stratified import stratified
from office.estimators.common.presentation import as_dict
from office.estimators.common.result import Estimate, ImpossibleError
from office.estimators.composition.harvest_precision import PlannedStratum, harvest_precision
from office.estimators.composition.marked_fraction import Examined, marked_fraction
from office.estimators.composition.sample_composition import SampledFish, Stratum, age_sex_length
from office.estimators.composition.sample_size import robson_regier, thompson
from office.estimators.composition.selectivity import HandledFish
from office.estimators.composition.time_strata import strata_by_date, strata_by_name
from office.estimators.harvest.escapement_goal import escapement_goal
from office.estimators.harvest.judged_variance import judged
from office.estimators.harvest.mean_date import WeeklyHarvest, mean_date
from office.estimators.harvest.neighbouring_stocks import Stock, neighbouring_stocks
from office.estimators.harvest.run_size import run_size, whole_river
from office.estimators.harvest.survival import tag_survival
from office.estimators.harvest.tag_expansion import (
    CatchSample,
    Take,
    tag_expansion,
    tag_expansion_from_counts,
)
from office.estimators.passage.apportionment import CountedStratum, apportion
from office.estimators.passage.back_test import back_test
from office.estimators.passage.daily_counts import DailyCount
from office.estimators.passage.detection import Check, corrected_count
from office.estimators.passage.gap_filling import fill_gaps
from office.estimators.passage.historical_timing import CompleteYear, historical_timing
from office.estimators.passage.projection import project_run
from office.estimators.passage.survey_expansion import Survey, survey_expansion
from office.estimators.passage.survey_index import survey_index
from office.estimators.passage.timed_counts import TimedCount, timed_counts
from office.examples import example_table
from office.input_tables import (
    read_catch_samples,
    read_checks,
    read_complete_years,
    read_counted_strata,
    read_daily_counts,
    read_examined,
    read_fish,
    read_handled,
    read_occasions,
    read_plan,
    read_recaptures,
    read_stocks,
    read_stream_counts,
    read_surveys,
    read_timed_counts,
    read_weekly_harvest,
)

__all__ = [
    "Ages",
    "CatchSample",
    "Check",
    "CompleteYear",
    "CountedStratum",
    "DailyCount",
    "Estimate",
    "Examined",
    "HandledFish",
    "ImpossibleError",
    "Occasions",
    "PlannedStratum",
    "Recaptures",
    "SampledFish",
    "SizeGroup",
    "Stock",
    "Stratum",
    "Survey",
    "Take",
    "TimedCount",
    "WeeklyHarvest",
    "across_breaches",
    "age_sex_length",
    "apportion",
    "as_dict",
    "back_test",
    "chapman",
    "corrected_count",
    "darroch",
    "escapement_goal",
    "example_table",
    "fall_spring",
    "fill_gaps",
    "harvest_precision",
    "historical_timing",
    "jolly_seber",
    "judged",
    "known_breach",
    "marked_fraction",
    "mean_date",
    "neighbouring_stocks",
    "project_run",
    "read_catch_samples",
    "read_checks",
    "read_complete_years",
    "read_counted_strata",
    "read_daily_counts",
    "read_examined",
    "read_fish",
    "read_handled",
    "read_occasions",
    "read_plan",
    "read_recaptures",
    "read_stocks",
    "read_stream_counts",
    "read_surveys",
    "read_timed_counts",
    "read_weekly_harvest",
    "robson_regier",
    "run_size",
    "schaefer",
    "selective_abundance",
    "size_groups",
    "strata_by_date",
    "strata_by_name",
    "stratified",
    "survey_expansion",
    "survey_index",
    "tag_expansion",
    "tag_expansion_from_counts",
    "tag_survival",
    "thompson",
    "timed_counts",
    "whole_river",
]
