"""The fields of RMIS (Regional Mark Information System) 4.1 files that the settings can fill."""

from collections.abc import Mapping

from station.core.errors import quoted, suggestion

RELEASE_FIELDS = """record_code format_version submission_date reporting_agency release_agency
coordinator tag_code_or_release_id tag_type first_sequential_number last_sequential_number
related_group_type related_group_id species run brood_year first_release_date last_release_date
release_location_code hatchery_location_code stock_location_code release_stage rearing_type
study_type release_strategy avg_weight avg_length study_integrity cwt_1st_mark cwt_1st_mark_count
cwt_2nd_mark cwt_2nd_mark_count non_cwt_1st_mark non_cwt_1st_mark_count non_cwt_2nd_mark
non_cwt_2nd_mark_count counting_method tag_loss_rate tag_loss_days tag_loss_sample_size tag_reused
comments""".split()  # noqa: SIM905 - 41 names read better as words
RECOVERY_FIELDS = """record_code format_version submission_date reporting_agency sampling_agency
recovery_id species run_year recovery_date recovery_date_type period_type period fishery gear
adclip_selective_fishery estimation_level recovery_location_code sampling_site recorded_mark sex
weight weight_code weight_type length length_code length_type detection_method tag_status tag_code
tag_type sequential_number sequential_column_number sequential_row_number catch_sample_id
sample_type sampled_maturity sampled_run sampled_length_range sampled_sex sampled_mark
estimated_number""".split()  # noqa: SIM905
Given = Mapping[str, str]
"""Values for RMIS fields. A key is a field's name, or "CODE.field" for one tag code only."""


def check_given(given: Given) -> None:
    known = sorted({*RELEASE_FIELDS, *RECOVERY_FIELDS})
    for key in given:
        field = key.rpartition(".")[2]
        if field not in known:
            raise ValueError(f"{quoted(field)} is not an RMIS field{suggestion(field, known)}")
