"""Linear interpolation across a gap."""

import numpy as np

from office.estimators.passage.daily_counts import Floats, Places

FLANK_DAYS = 2


def linear(whole: Floats, gap: Places) -> Floats:
    """Draw a line from the mean of the two days before a gap to the mean of the two after it.

    The day next to each end must have been counted. If the next was not, it is used alone.
    """
    before = np.nanmean(whole[max(gap[0] - FLANK_DAYS, 0) : gap[0]])
    after = np.nanmean(whole[gap[-1] + 1 : gap[-1] + 1 + FLANK_DAYS])
    line: Floats = np.linspace(before, after, len(gap) + 2)[1:-1]
    return line.clip(0)
