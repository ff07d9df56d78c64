"""Whether fresh studies of the planned size have the asked power, or width.

python -m benchmarks.planning [--samples N]
"""

import argparse
import time

import numpy as np

import contab_sm as cs

THREE, UNEVEN = [1, 1, 1], [0.6, 0.3, 0.1]
CHANGE = [[20, 9, 4], [3, 25, 11], [1, 2, 17]]
# A measure of each family: the expected value or table, its margins, and a width.
PLANS = [
    (cs.CramerV(), 0.2, (THREE, THREE), 0.2),
    (cs.CramerF(lam=0), 0.1, (UNEVEN, THREE), 0.15),
    (cs.GeoPRV(), 0.1, (UNEVEN, UNEVEN), 0.2),
    (cs.GoodmanKruskalGamma(), 0.4, (UNEVEN, THREE), 0.4),
    (cs.SpearmanRho(), 0.3, (THREE, UNEVEN), 0.3),
    (cs.CohenKappa(), 0.4, ([0.15, 0.85], [0.15, 0.85]), 0.4),
    (cs.CohenKappa("quadratic"), 0.4, (UNEVEN, UNEVEN), 0.3),
    (cs.OddsRatio(), 3, ([1, 1], [0.2, 0.8]), 4),
    (cs.RiskDifference(), 0.2, ([1, 1], [0.3, 0.7]), 0.3),
    (cs.SymmetryPhi(), CHANGE, None, 0.4),
    (cs.MarginalHomogeneityPhi(), CHANGE, None, 0.1),
    (cs.NetChange(), CHANGE, None, 0.2),
    (cs.PositiveLikelihoodRatio(0), [[12, 20], [8, 60]], None, 1.5),
]


def main(samples: int) -> None:
    print("| Measure | Target | Size | Seconds | In fresh studies |")
    rng = np.random.default_rng(1)
    for measure, expected, margins, width in PLANS:
        for goal, target in ("power", 0.8), ("width", width):
            start = time.perf_counter()
            plan = cs.sample_size(measure, expected, margins=margins, **{goal: target})
            seconds = time.perf_counter() - start
            table = plan.population.to_numpy()
            # A median is far steadier than a rate, and needs fewer studies.
            count = samples if goal == "power" else samples // 4
            drawn = rng.multinomial(plan.nobs, table.ravel(), count)
            found = cs.estimate_many(measure, drawn.reshape(-1, *table.shape)).tidy()
            widths = (found.ci_upper - found.ci_lower).fillna(np.inf)
            reached = (
                (found.pvalue < 0.05).mean() if goal == "power" else widths.median()
            )
            print(
                f"| {measure.label} | {goal} {target} | {plan.nobs} | {seconds:.1f} | "
                f"{reached:.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2_000)
    main(parser.parse_args().samples)
