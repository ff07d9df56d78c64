"""The populations on which the estimators and intervals are measured."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import contab_sm as cs

KINDS = {
    "cramer_f": partial(cs.CramerF, response="rows"),
    "prv": cs.PRV,
    "geo_prv": cs.GeoPRV,
    "symmetry_phi": cs.SymmetryPhi,
    "partial_symmetry_phi": cs.PartialSymmetryPhi,
    "marginal_homogeneity_phi": cs.MarginalHomogeneityPhi,
}
PAPER_TABLES = {
    "cramer_f": [f"momozaki_{x}" for x in ("1a", "1b", "1c", "5d", "5e")],
    "prv": ["cannabis", "momozaki_1a", "momozaki_1b"],
    "geo_prv": ["cannabis", "momozaki_1a", "momozaki_1b"],
    "symmetry_phi": [f"momozaki_{x}" for x in ("2a", "2b", "2c", "7")],
    "partial_symmetry_phi": [f"nakagawa_1{x}" for x in "abcdef"],
    "marginal_homogeneity_phi": [f"iki_{x}a" for x in "123456"],
}
CLASSICAL = {
    "cramer_v": cs.CramerV(),
    "goodman_kruskal_gamma": cs.GoodmanKruskalGamma(),
    "kendall_tau_b": cs.KendallTauB(),
    "cohen_kappa": cs.CohenKappa(),
}


class Setting(NamedTuple):
    study: str
    name: str
    measure: cs.Measure
    table: str
    probabilities: np.ndarray
    nobs: int


def _at_sizes(
    study: str, name: str, measure: cs.Measure, table: str, cells, per_cell
) -> Iterator[Setting]:
    cells = np.array(cells, dtype=float)
    for count in per_cell:
        nobs = round(count * cells.size)
        yield Setting(study, name, measure, table, cells / cells.sum(), nobs)


def papers() -> Iterator[Setting]:
    """The papers' own tables."""
    for lam, per_cell in ((1, (1, 2, 5, 10)), (0, (2, 10))):
        for name, tables in PAPER_TABLES.items():
            for table in tables:
                load = cs.datasets.probabilities if "_" in table else cs.datasets.load
                about = f"{name}({lam})", KINDS[name](lam), table
                yield from _at_sizes("papers", *about, load(table), per_cell)


def classical() -> Iterator[Setting]:
    for name, measure in CLASSICAL.items():
        for rho in (0.2, 0.8):
            cells = cs.datasets.bivariate_normal(rho, (3, 3))
            table = f"3 x 3, normal({rho})"
            yield from _at_sizes("classical", name, measure, table, cells, (2, 5, 10))


def uneven(shape: tuple[int, int], strength: float) -> np.ndarray:
    """Margins like 1/k, with a band along the diagonal that is raised by `strength`."""
    down, across = (np.linspace(0, 1, size) for size in shape)
    band = np.exp(-((4 * (down[:, None] - across)) ** 2))
    margins = np.outer(*(1 / np.arange(1, size + 1) for size in shape))
    return margins * (1 + strength * band)


def large() -> Iterator[Setting]:
    measures = {"cramer_v": cs.CramerV(), "uncertainty": cs.UncertaintyCoefficient()}
    for shape, per_cell in (((20, 8), (2.5,)), ((12, 12), (1, 3)), ((20, 20), (1,))):
        for strength in (0, 2, 12):
            table = f"{shape[0]} x {shape[1]}, margins 1/k, band {strength}"
            for name, measure in measures.items():
                cells = uneven(shape, strength)
                yield from _at_sizes("large", name, measure, table, cells, per_cell)


def rated(size: int, lean: float) -> np.ndarray:
    """Raters who agree on 85%, and err upwards `lean` times as often as downwards."""
    gap = np.arange(size) - np.arange(size)[:, None]
    errors = np.where(gap > 0, lean, 1.0) * 0.3 ** abs(gap) * (gap != 0)
    return 0.15 * errors / errors.sum() + 0.85 * np.eye(size) / size


def raters() -> Iterator[Setting]:
    measures = {name: kind(1) for name, kind in KINDS.items() if kind(1).square}
    for size, per_cell in ((4, (4, 20)), (7, (1, 4))):
        for lean in (1, 3):
            table = f"{size} x {size}, 85% agree, lean {lean}"
            for name, measure in (measures | {"cohen_kappa": cs.CohenKappa()}).items():
                cells = rated(size, lean)
                yield from _at_sizes("raters", name, measure, table, cells, per_cell)


def screening() -> Iterator[Setting]:
    """One cell holds nearly everything, as the double negatives of a screening do."""
    rare = {
        "3 x 3": [[1e5, 10, 0.01], [12, 30, 1], [0.01, 2, 5]],
        "2 x 2": [[2e4, 10], [12, 2]],
    }
    for shape, cells in rare.items():
        per_cell = [np.mean(cells)]
        for name in ("cramer_v", "kendall_tau_b", "cohen_kappa"):
            about = name, CLASSICAL[name], f"{shape}, one cell dominant"
            yield from _at_sizes("screening", *about, cells, per_cell)


def random_tables(study: str, seed: int) -> Iterator[Setting]:
    rng = np.random.default_rng(seed)
    measures = {f"{x}({lam})": KINDS[x](lam) for x in KINDS for lam in (1, 0)}
    for name, measure in (measures | CLASSICAL).items():
        for concentration, per_cell in ((0.5, (2, 10)), (3, (1, 5))):
            shape = rng.integers(2, 8, 2)
            if measure.square:
                shape[:] = rng.integers(3, 8)
            cells = rng.dirichlet(np.full(shape.prod(), concentration)).reshape(shape)
            table = f"{shape[0]} x {shape[1]}, Dirichlet({concentration})"
            yield from _at_sizes(study, name, measure, table, cells, per_cell)


#: The method was developed on all but the last of these.
STUDIES = {
    "papers": papers,
    "classical": classical,
    "large": large,
    "raters": raters,
    "screening": screening,
    "random": partial(random_tables, "random", 1),
    "held out": partial(random_tables, "held out", 2026),
}
