"""Statistics of times to an answer. A run that was cut off only says that it needs longer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Times:
    """The CPU seconds of the runs that ``ended``, and of those that were ``cut`` off."""

    ended: Sequence[float]
    cut: Sequence[float]

    def curve(self) -> Any:
        """The share of runs that are still going, by Kaplan and Meier."""
        return stats.ecdf(self._data).sf

    def median(self) -> tuple[float | None, float | None, float | None]:
        """The low end of its 95% interval, itself, and the high end. None is beyond all runs."""
        if not self.ended:
            return None, None, None
        curve = self.curve()
        times, going = curve.quantiles, curve.probabilities
        # A half is plausible wherever a binomial test on the runs would not reject it.
        margin = 1.96 * 0.5 / np.sqrt(len(self.ended) + len(self.cut))
        reached = (times[going <= share + 1e-9] for share in (0.5 + margin, 0.5, 0.5 - margin))
        low, middle, high = (float(own[0]) if len(own) else None for own in reached)
        return low if margin < 0.5 else 0, middle, high

    def p_value(self, other: "Times") -> float | None:
        """Of the log-rank test: how likely so great a difference is between equal settings."""
        if not ((self.ended or other.ended) and len(self._data) and len(other._data)):
            return None
        with np.errstate(invalid="ignore", divide="ignore"):
            value = float(stats.logrank(self._data, other._data).pvalue)
        return None if np.isnan(value) else value

    @property
    def _data(self) -> Any:
        return stats.CensoredData(uncensored=list(self.ended), right=list(self.cut))
