"""Record irrCAC's coefficients of agreement in irrcac.json.

irrCAC pins an old NumPy, so run this file in an environment that has only irrCAC.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

METHODS = {
    "cohen_kappa": "cohen",
    "scott_pi": "scott",
    "gwet_ac": "gwet",
    "brennan_prediger": "bp",
    "krippendorff_alpha": "krippendorff",
}
TABLES = [
    [[118, 5], [2, 0]],
    [[3, 14], [9, 2]],
    [[22, 5, 1], [4, 17, 6], [0, 3, 12]],
    [[1, 2, 9], [0, 3, 1], [7, 1, 0]],
    [[9, 0, 2, 1], [0, 0, 0, 0], [3, 0, 11, 2], [0, 0, 4, 6]],
    [[38, 5, 0, 1], [33, 11, 3, 0], [10, 14, 5, 6], [3, 7, 3, 10]],
    np.random.default_rng(0).poisson(1 + 8 * np.eye(6)).tolist(),
]


def weightings(size):
    """Our options, each with what irrCAC takes for it."""
    from irrCAC.weights import Weights

    yield {}, "identity"
    if size > 2:
        scores = [0, 1, 3, 7, 8, 20][:size]
        for name in ("linear", "quadratic"):
            yield {"weights": name}, name
            yield {"weights": name, "scores": scores}, Weights(scores)[name]
        matrix = np.round(Weights(list(range(1, size + 1)))["bipolar"], 2)
        yield {"weights": matrix.tolist()}, matrix


def main():
    from irrCAC.table import CAC  # Not at the top, as pytest imports this file.

    lines = []
    for table in TABLES:
        for options, weights in weightings(len(table)):
            case = {"table": table, "options": options}
            for ours, theirs in METHODS.items():
                found = getattr(CAC(pd.DataFrame(table), weights, digits=13), theirs)()
                case[ours] = [
                    found["est"][x].item() for x in ("coefficient_value", "se")
                ]
            lines.append(json.dumps(case))
    cases = ",\n".join(lines)
    text = f'{{"irrCAC": "{version("irrCAC")}", "cases": [\n{cases}\n]}}\n'
    Path(__file__).with_name("irrcac.json").write_text(text, "utf-8")


if __name__ == "__main__":
    main()
