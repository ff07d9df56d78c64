"""Correlations against cor and polycor, and models against glm."""

import numpy as np

import contab_sm as cs
from contab_sm.inference.models.catalogue import MODELS
from r_parity import cases
from r_parity.bridge import numbers
from r_parity.differences import NUMERICAL, largest_difference

#: The default tolerance of R's optimise, at which polychor stops.
POLYCHOR_SEARCH = np.finfo(float).eps ** 0.25


def register(add):
    add(correlations)
    add(polychoric)
    for name in MODELS:
        if name != "marginal_homogeneity":
            add(model, name)
    add(equal_margins)


def correlations():
    tables = cases.ordinary_tables()
    for name, method, scores in (
        ("spearman_rho", "spearman", np.arange),
        ("pearson_r", "pearson", np.arange),
        ("pearson_r with scores", "pearson", lambda size: np.arange(size) ** 3 % 7),
    ):
        ours, theirs = [], []
        for x in tables:
            both = [*map(scores, x.shape)]
            given = both if "scores" in name else []
            ours.append(
                (cs.PearsonR if "pearson" in name else cs.SpearmanRho)(*given)(x)
            )
            theirs.append(numbers("correlation", x, method, *both)[0])
        yield largest_difference(name, "cor", ours, theirs, tables)


def polychoric():
    # At an end of the range polychor's likelihood is flat, and it stops anywhere.
    tables = [x for x in cases.ordinary_tables() if abs(cs.Polychoric()(x)) < 1]
    ours = [cs.Polychoric()(x) for x in tables]
    for function, quantity, tolerance in (
        ("polycor_estimate", "polychor", POLYCHOR_SEARCH),
        ("polycor_maximum", "polycor's likelihood", NUMERICAL),
    ):
        theirs = [numbers(function, x)[0] for x in tables]
        yield largest_difference(
            "polychoric", quantity, ours, theirs, tables, tolerance
        )


def _tables(square, full):
    tables = [*cases.ordinary_tables(), *np.array([*cases.EDGE_CASES.values()], float)]
    return [
        x
        for x in tables
        if (not square or (cases.is_square(x) and len(x) > 2)) and x.all() == full
    ]


def _by_column(*frames):
    return np.concatenate([np.ravel(frame, order="F") for frame in frames])


def model(name):
    subject = f"fit_model({name})"
    for x in _tables(MODELS[name].square, full=True):
        fit = cs.ContingencyTable(x).fit_model(name)
        odds = fit.params.drop(columns="std_err")
        ours = _by_column([fit.deviance, fit.df], fit.fitted, fit.residuals, odds)
        theirs = numbers("model_figures", x, name)
        yield largest_difference(subject, "glm", [ours], [theirs], [x])
    # glm only approaches a limit, and counts the df as if no cell were fitted as 0.
    for x in _tables(MODELS[name].square, full=False):
        fit = cs.ContingencyTable(x).fit_model(name)
        ours, theirs = (
            _by_column(fit.deviance, fit.fitted),
            numbers("model_limit", x, name),
        )
        yield largest_difference(
            subject, "glm, empty cells", [ours], [theirs], [x], NUMERICAL
        )


def equal_margins():
    subject = "fit_model(marginal_homogeneity)"
    for x in _tables(square=True, full=True):
        fit = cs.ContingencyTable(x).fit_model("marginal_homogeneity")
        ours = _by_column([fit.deviance, fit.df], fit.fitted)
        # With the identity link, glm's steps shrink slowly.
        theirs = numbers("equal_margins", x)
        yield largest_difference(subject, "glm", [ours], [theirs], [x], NUMERICAL)
