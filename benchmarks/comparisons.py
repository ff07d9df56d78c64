"""How often `compare` finds a difference, where there is none and where there is.

python -m benchmarks.comparisons [--samples N]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import contab_sm as cs
from benchmarks.populations import rated, uneven

SIZES = ((100, 100), (100, 3_000))
normal = cs.datasets.bivariate_normal
random = np.random.default_rng(2026).dirichlet(np.ones(20), 2).reshape(2, 4, 5)
#: Each measure, a population, and another with a different value.
CASES = {
    "cramer_v, 6 x 6": (cs.CramerV(), normal(0.3, (6, 6)), normal(0.65, (6, 6))),
    "cramer_v, 3 x 3, independent": (
        cs.CramerV(),
        np.ones((3, 3)),
        normal(0.5, (3, 3)),
    ),
    "uncertainty, 8 x 6, margins 1/k": (
        cs.UncertaintyCoefficient(),
        uneven((8, 6), 2),
        uneven((8, 6), 40),
    ),
    "geo_prv, random 4 x 5": (cs.GeoPRV(), random[0], random[1] ** 2),
    "symmetry_phi, 4 x 4": (
        cs.SymmetryPhi(),
        cs.datasets.probabilities("momozaki_2b"),
        cs.datasets.probabilities("momozaki_2a"),
    ),
    "cohen_kappa, 4 x 4 raters": (cs.CohenKappa(), rated(4, 3), rated(4, 3) + 0.02),
}


def rejections(measure, first, second, sizes, samples, rng) -> dict[str, float]:
    rejected = {"wald": 0, "calibrated": 0}
    for _ in range(samples):
        results = []
        for cells, nobs in zip(map(np.asarray, (first, second)), sizes, strict=True):
            drawn = rng.multinomial(nobs, cells.ravel() / cells.sum())
            table = cs.ContingencyTable(drawn.reshape(cells.shape))
            results.append(table.estimate(measure))
        for method in rejected:
            rejected[method] += cs.compare(*results, method=method).pvalue < 0.05
    return {method: count / samples for method, count in rejected.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=400)
    samples = parser.parse_args().samples
    warnings.simplefilter("ignore", cs.ContingencyWarning)
    rng, rows = np.random.default_rng(0), {}
    for name, (measure, same, other) in CASES.items():
        for sizes in SIZES:
            level = rejections(measure, same, same, sizes, samples, rng)
            power = rejections(measure, other, same, sizes, samples // 4, rng)
            rows[name, sizes] = {
                "value": measure(same),
                "wald, no difference": level["wald"],
                "calibrated, no difference": level["calibrated"],
                "other value": measure(other),
                "calibrated, power": power["calibrated"],
            }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()
