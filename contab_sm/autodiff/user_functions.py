"""Derivatives of the functions that users write."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from contab_sm._typing import FloatArray
from contab_sm.autodiff.jet import Jet

Elementwise: TypeAlias = Callable[[Any], Any]

# Central differences on seven points, exact for polynomials of degree six.
STEPS = np.arange(-3.0, 4.0)
FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180


def _log(x: Any) -> Any:
    return x.log() if isinstance(x, Jet) else np.log(x)


def _power(base: Any, exponent: Any) -> Jet:
    if isinstance(exponent, Jet):
        return (exponent * _log(base)).exp()
    return base if exponent == 1 else base ** float(exponent)


_RULES: dict[str, Callable[..., Jet]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": lambda x, y: x / y if isinstance(x, Jet) else x * y**-1,
    "negative": operator.neg,
    "positive": lambda x: x,
    "power": _power,
    "float_power": _power,
    "square": lambda x: x * x,
    "sqrt": lambda x: x**0.5,
    "reciprocal": lambda x: x**-1,
    "exp": Jet.exp,
    "expm1": lambda x: x.exp() - 1,
    "log": Jet.log,
    "log1p": lambda x: (x + 1).log(),
    "log2": lambda x: x.log() / np.log(2),
    "log10": lambda x: x.log() / np.log(10),
    "xlogy": lambda x, y: x * _log(y),
}


class _Tracer(NDArrayOperatorsMixin):
    """Stands in for an array, and follows the chain rule through NumPy's ufuncs."""

    def __init__(self, jet: Jet) -> None:
        self.jet = jet

    def __array_ufunc__(  # type: ignore[override]
        self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
    ) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _RULES:
            return NotImplemented
        operands = (x.jet if isinstance(x, _Tracer) else x for x in inputs)
        return _Tracer(_RULES[ufunc.__name__](*operands))


def evaluate(function: Elementwise, x: FloatArray) -> FloatArray:
    """Call a user's function on a copy of `x`, which it may therefore change."""
    return np.asarray(function(np.array(x)), dtype=float)


def traced_derivatives(
    function: Elementwise, x: FloatArray
) -> tuple[FloatArray, FloatArray] | None:
    """Two exact derivatives, or None if the function uses what cannot be traced."""
    ones = np.ones_like(x)
    try:
        jet = function(_Tracer(Jet(x, 2, ones, ones))).jet
    except (TypeError, AttributeError, ValueError):
        return None
    return jet.gradient, 2 * jet.bias * ones


def derivatives(function: Elementwise, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Two derivatives at positive `x`: exact if possible, else by differences."""
    traced = traced_derivatives(function, x)
    if traced is not None:
        return traced
    step = 0.01 * x
    values = np.stack([evaluate(function, x + k * step) for k in STEPS], axis=-1)
    return values @ FIRST / step, values @ SECOND / step**2
