"""The table that the tests of users' inputs share."""

import numpy as np
import pandas as pd

B = [[12, 5, 3], [4, 9, 7]]
V_OF_B = 0.410575
GAMMA_OF_B = 0.587413


def records(rows=("a", "b"), columns=("x", "y", "z")):
    """B as 40 records of the variables u and v."""
    pairs = pd.MultiIndex.from_product([rows, columns]).repeat(np.ravel(B))
    return pairs.to_frame(index=False, name=["u", "v"])
