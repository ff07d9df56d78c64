"""The standard errors that no other package gives, against simulation."""

import numpy as np

import contab_sm as cs

MEASURES = [
    cs.SpearmanRho(),
    cs.PearsonR(),
    cs.PearsonR([0, 1, 3, 10], [0, 5, 6, 7]),
    cs.Polychoric(),
]
POPULATIONS = {
    "normal": cs.datasets.bivariate_normal(0.5, shape=(4, 4)),
    "vision": cs.datasets.load("vision"),
    "occupation_1975": cs.datasets.load("occupation_1975"),
}


def error_over_spread(measure, population, nobs: int, replications: int) -> float:
    """The root mean square of the standard errors, over the estimates' spread."""
    p = np.asarray(population, dtype=float)
    draws = np.random.default_rng(0).multinomial(
        nobs, p.ravel() / p.sum(), replications
    )
    found = cs.estimate_many(measure, draws.reshape(-1, *p.shape))
    return float(np.sqrt(np.nanmean(found.std_err**2)) / found.estimate.std(ddof=1))


def main(replications: int = 40_000) -> None:
    error = 1 / np.sqrt(2 * replications)
    print(f"Standard error over simulated spread (Monte Carlo error {error:.4f})")
    for measure in MEASURES:
        print(measure.label)
        for name, population in POPULATIONS.items():
            ratios = (
                f"n={n}: {error_over_spread(measure, population, n, replications):.3f}"
                for n in (100, 2_000)
            )
            print(f"  {name:<18}", *ratios, sep="  ")


if __name__ == "__main__":
    main()
