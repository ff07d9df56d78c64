"""The weighted mean of two values under a user's monotone function."""

from dataclasses import replace

import numpy as np

from contab_sm._typing import FloatArray
from contab_sm.autodiff.jet import Jet
from contab_sm.autodiff.user_functions import Elementwise, derivatives, evaluate


def check_monotone(h: Elementwise) -> None:
    """Refuse a function that is not strictly monotone on (0, 1]."""
    with np.errstate(all="ignore"):
        try:
            steps = np.diff(evaluate(h, np.linspace(0.002, 1, 500)))
        except (TypeError, ValueError) as error:
            raise ValueError(
                "mean must be the monotone function that defines the mean, such as "
                "np.log for the geometric, and work on each element of a NumPy array."
            ) from error
    if not ((steps > 0).all() or (steps < 0).all()):
        raise ValueError("mean must be a strictly monotone function on (0, 1].")


def monotone_mean(h: Elementwise, first: Jet, second: Jet, weight: float) -> Jet:
    """The m with ``h(m) = weight * h(first) + (1 - weight) * h(second)``."""

    def transformed(x: Jet) -> Jet:
        return x.compose(evaluate(h, x.value), lambda: derivatives(h, x.value))

    def inverse_slopes() -> tuple[FloatArray, FloatArray]:
        slope, curvature = derivatives(h, mean)
        return 1 / slope, -curvature / slope**3

    at_first, at_second = transformed(first), transformed(second)
    target = weight * at_first + (1 - weight) * at_second
    # Bisection: the mean lies between the two values.
    near, far = first.value, second.value
    direction = np.sign(at_second.value - at_first.value)
    for _ in range(64):
        mean = (near + far) / 2
        short = direction * (evaluate(h, mean) - target.value) < 0
        near, far = np.where(short, mean, near), np.where(short, far, mean)
    return target.compose(mean, inverse_slopes)


def monotone_mean_of_ratios(
    h: Elementwise,
    numerator: Jet,
    divisors: tuple[Jet | FloatArray, ...],
    weight: float,
) -> Jet:
    """`monotone_mean` of two ratios, and its limit where both are 0."""
    zero = numerator.value == 0
    # h may have no value at 0, as with the logarithm.
    lifted = replace(numerator, value=np.where(zero, 1e-12, numerator.value))
    mean = monotone_mean(h, lifted / divisors[0], lifted / divisors[1], weight)
    return replace(mean, value=np.where(zero, 0.0, mean.value))
