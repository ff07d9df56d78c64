"""A matrix of polychoric correlations from records, here and in R's psych."""

import numpy as np
import pandas as pd

import contab_sm as cs
from benchmarks.timing import best_time, report
from r_parity import bridge

ITEMS, RECORDS = 30, 10_000


def questionnaire() -> pd.DataFrame:
    """Five-point items that load on one factor, each with thresholds of its own."""
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.4, 0.9, ITEMS) * rng.choice([1, 1, -1], ITEMS)
    noise = rng.normal(size=(RECORDS, ITEMS)) * np.sqrt(1 - loadings**2)
    latent = rng.normal(size=(RECORDS, 1)) * loadings + noise
    thresholds = np.array([-1.2, -0.4, 0.4, 1.2]) + rng.uniform(-0.5, 0.5, (ITEMS, 1))
    return pd.DataFrame(1 + (latent[..., None] > thresholds).sum(-1)).add_prefix("item")


def main() -> None:
    if reason := bridge.why_unavailable():
        print(f"No comparison with R: {reason}")
        return
    records = questionnaire()
    in_r = bridge.call("as_items", records.to_numpy())

    def ours() -> np.ndarray:
        return records.contab.association_matrix(cs.Polychoric()).to_numpy()

    def theirs() -> np.ndarray:
        return bridge.numbers("psych_polychoric", in_r)

    print(f"Largest difference from psych: {abs(ours() - theirs()).max():.1e}")
    rounds = [(best_time(ours, 5), best_time(theirs, 1)) for _ in range(3)]
    our_time, r_time = map(min, zip(*rounds, strict=True))
    print(f"Seconds on one core: {our_time:.3f} here, {r_time:.2f} in psych")
    name = f"Polychoric matrix, {ITEMS} items, {RECORDS:,} records: psych's time / ours"
    report(name, r_time / our_time)


if __name__ == "__main__":
    main()
