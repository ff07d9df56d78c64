"""Coverage of pooled intervals, and how often test_value rejects a true null.

python -m benchmarks.strata_coverage [pooled | size] [--samples N]
"""

import argparse
import warnings

import numpy as np

import contab_sm as cs
from contab_sm._messages import kind_of


def diagonal(margin: list[float], share: float) -> np.ndarray:
    """A table with this margin on both sides, whose kappa is `share`."""
    return share * np.diag(margin) + (1 - share) * np.outer(margin, margin)


EVEN, UNEVEN = [1 / 3] * 3, [0.85, 0.1, 0.03, 0.02]
POOLED = [
    (cs.OddsRatio(), diagonal([0.3, 0.7], 0.2), None),
    (cs.CohenKappa(), diagonal(EVEN, 0.5), None),
    (cs.CohenKappa(), diagonal([0.2, 0.8], 0.6), None),
    (cs.CohenKappa(), diagonal(EVEN, 0.5), "inverse_variance"),
    (cs.CramerV(), diagonal(EVEN, 0.6), None),
    (cs.CramerV(), diagonal(EVEN, 0.3), None),
    (cs.CramerV(), diagonal(EVEN, 0.1), None),
    (cs.CramerV(), diagonal(EVEN, 0), None),
]
NULLS = [
    (cs.CohenKappa(), "prevalence 0.1", diagonal([0.1, 0.9], 0)),
    (cs.CohenKappa(), "prevalence 0.05", diagonal([0.05, 0.95], 0)),
    (cs.CohenKappa(), "prevalence 0.1", diagonal([0.1, 0.9], 0.7)),
    (cs.CohenKappa("quadratic"), "4 x 4, uneven", diagonal(UNEVEN, 0)),
    (cs.GoodmanKruskalGamma(), "4 x 4, uneven", diagonal(UNEVEN, 0)),
    (cs.GoodmanKruskalGamma(), "2 x 3, U-shaped", np.array([[1, 0, 1], [0, 8, 0]])),
    (cs.KendallTauB(), "3 x 3, even", diagonal(EVEN, 0.4)),
    (cs.OddsRatio(), "even", diagonal([0.5, 0.5], 0)),
    (cs.OddsRatio(), "prevalence 0.05", diagonal([0.05, 0.95], 0)),
    (cs.RiskRatio(), "prevalence 0.1", diagonal([0.1, 0.9], 0.2)),
    (cs.RiskDifference(), "rows 1:9, risk 0.1", diagonal([0.1, 0.9], 0)),
    (cs.CramerV(), "4 x 4, uneven", diagonal(UNEVEN, 0)),
    (cs.CramerV(), "4 x 4, uneven", diagonal(UNEVEN, 0.3)),
    (cs.CramerV(), "5 x 5, even", diagonal([0.2] * 5, 0.17)),
]


def draw(table: np.ndarray, nobs: int, shape: tuple[int, ...]) -> np.ndarray:
    rng = np.random.default_rng(0)
    cells = rng.multinomial(nobs, table.ravel() / table.sum(), shape)
    return cells.reshape(*shape, *table.shape)


def true_value(measure: cs.Measure, table: np.ndarray) -> float:
    return round(measure(table), 12) + 0.0


def pooled(samples: int) -> None:
    print("| Measure | Table | Value | Weights | Strata | Covered | Flagged | Silent |")
    for measure, table, weights in POOLED:
        value = true_value(measure, table)
        for strata, nobs in (5, 200), (50, 20):
            outcomes = []
            for stack in draw(table, nobs, (samples, strata)):
                result = cs.StratifiedTable(stack, strata_axis=0).pooled(
                    measure, weights
                )
                low, high = result.conf_int()
                covered = low <= value <= high
                flagged = "unreliable" in map(kind_of, result.notes)
                outcomes.append([covered, flagged, not (covered or flagged)])
            rates = " | ".join(f"{x:.3f}" for x in np.mean(outcomes, 0))
            print(
                f"| {measure.label} | {len(table)} x {len(table)} | {value:.2f} | "
                f"{result.weights} | {strata} of {nobs} | {rates} |",
                flush=True,
            )


def size(samples: int) -> None:
    print("| Measure | Table | Value | Rejected at 0.05, n = 100 |")
    for measure, name, table in NULLS:
        value = true_value(measure, table)
        pvalues = np.array(
            [
                cs.ContingencyTable(x).estimate(measure).test_value(value).pvalue
                for x in draw(table, 100, (samples,))
            ]
        )
        rate = (pvalues[~np.isnan(pvalues)] < 0.05).mean()
        print(f"| {measure.label} | {name} | {value:.2f} | {rate:.3f} |", flush=True)


if __name__ == "__main__":
    studies = {"pooled": pooled, "size": size}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=studies)
    parser.add_argument("--samples", type=int, default=1_000)
    args = parser.parse_args()
    warnings.simplefilter("ignore", cs.ContingencyWarning)
    for name in [args.study] if args.study else studies:
        studies[name](args.samples)
