"""Measures of association that take ``lam``, ``theta`` or a user's ``f``."""

from dataclasses import dataclass, field
from typing import Any

from contab_sm._checks import check_number
from contab_sm.autodiff.user_functions import Elementwise
from contab_sm.measures.base import AssociationMeasure
from contab_sm.measures.convex import (
    Convex,
    Power,
    Theta,
    check_lam,
    check_user_function,
)


@dataclass(frozen=True)
class TunedMeasure(AssociationMeasure):
    """Chooses the convex function. With none of the three, ``lam`` is 1."""

    lam: float | None = None
    theta: float | None = field(default=None, kw_only=True)
    f: Elementwise | None = field(default=None, kw_only=True)
    convex: Convex = field(init=False, repr=False, compare=False)

    #: Whether f is applied to ratios, which pass 1, and not only to probabilities.
    _takes_ratios = False

    def __post_init__(self) -> None:
        given = [x for x in ("lam", "theta", "f") if getattr(self, x) is not None]
        if len(given) > 1:
            raise ValueError(
                f"Give only one of lam, theta and f; got {' and '.join(given)}."
            )
        convex: Convex
        if self.f is not None:
            convex = check_user_function(self.f, beyond_one=self._takes_ratios)
        elif self.theta is not None:
            allowed = "a number with 0 <= theta < 1"
            theta = check_number("theta", self.theta, allowed, lambda x: 0 <= x < 1)
            convex = Theta(theta)
            object.__setattr__(self, "theta", theta)
        else:
            lam = 1 if self.lam is None else self.lam
            convex = Power(check_lam(lam, negative=not self._takes_ratios))
            object.__setattr__(self, "lam", convex.lam)
        object.__setattr__(self, "convex", convex)

    def parameters(self) -> dict[str, Any]:
        choices = {"lam": self.lam, "theta": self.theta, "f": self.f}
        return {name: value for name, value in choices.items() if value is not None}
