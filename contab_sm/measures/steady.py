"""Measures whose plug-in value makes a poor test statistic, and what stands in."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from contab_sm._typing import FloatArray
from contab_sm.measures.base import Measure


class SteadyForm(NamedTuple):
    """A smooth stand-in for a measure, at one sample size.

    Attributes
    ----------
    statistic
        It rises with the measure, and no few observations can settle it.
    floor
        Its value where the measure is lowest in every respect.
    start
        A table like the data, on which the measure is about as large as `statistic`.
    """

    statistic: Measure
    floor: float
    start: FloatArray


class Collapsible(ABC):
    """A measure that one small part of the table can take to its lower end."""

    @abstractmethod
    def steady_form(self, smoothed: FloatArray, nobs: float) -> SteadyForm:
        """The stand-in, given counts with no empty cell."""

    @abstractmethod
    def ceiling(self) -> Measure:
        """A smoother measure that this one never exceeds."""

    @abstractmethod
    def pvalue_of_collapse(self, counts: FloatArray) -> float:
        """The one-sided p-value of the hypothesis that some part does so."""
