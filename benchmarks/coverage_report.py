"""The table and the picture of docs/coverage.md, from benchmarks/coverage.csv."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from benchmarks.coverage import FIGURES, RIVALS

PICTURE = Path(__file__).parents[1] / "docs" / "coverage.png"
INTERVALS = {"wald": "Wald", "calibrated": "calibrated", "reported": "as printed"}
ESTIMATORS = (*RIVALS, "calibrated")


def load() -> pd.DataFrame:
    frame = pd.read_csv(FIGURES)
    best = frame[[f"rmse_{name}" for name in RIVALS]].min(axis=1)
    for name in ESTIMATORS:
        frame[name] = frame[f"rmse_{name}"] / best
    is_geometric = frame["measure"].str.startswith(("geo", "partial"))
    return frame.assign(geometric=is_geometric, per_cell=frame["n"] / frame["cells"])


def print_figures(frame: pd.DataFrame) -> None:
    def show(title: str, table: pd.DataFrame | pd.Series) -> None:
        print(f"\n{title}\n{table.round(3).to_string()}")

    coverage = frame.filter(like="coverage_")
    show("Coverage", coverage.agg(["count", "min", "median"]).T)
    for key in ("study", "geometric"):
        three = coverage[[f"coverage_{name}" for name in INTERVALS]]
        show(f"By {key}", three.groupby(frame[key]).agg(["size", "min", "median"]))
    named = frame.set_index(["study", "measure", "table", "n"])
    for name in ("calibrated", "reported"):
        show(f"Lowest: {name}", named[f"coverage_{name}"].nsmallest(8))

    inside = frame[frame["inside"]]
    is_close = inside["calibrated"] <= np.where(inside["geometric"], 1.8, 1.4)
    sizes = pd.cut(inside["per_cell"], [0, 1, 4.9, np.inf])
    for key in (inside["geometric"], sizes, inside["study"]):
        grouped = is_close.groupby(key, observed=True)
        show(
            "Calibrated RMSE within 1.4 (1.8) of the best",
            grouped.agg(["size", "mean"]),
        )
    ratios = inside[list(ESTIMATORS)]
    show("RMSE over the best, inside the range", ratios.quantile([0.5, 0.9, 1]))
    errors = frame[[f"rmse_{name}" for name in ESTIMATORS]]
    show("Largest RMSE, ends included", errors.max())
    at_end = frame.loc[~frame["inside"], list(ESTIMATORS)].replace(np.inf, np.nan)
    show("RMSE over the best, at an end", at_end.quantile([0.5, 1]))
    show(
        "Share of calibrated estimates above the truth",
        inside["above"].quantile([0, 0.1, 0.5, 0.9, 1]),
    )


def draw(frame: pd.DataFrame) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, len(frame))
    colours = np.where(frame["geometric"], "#D55E00", "#0072B2")
    for ax, columns, mark in (
        (left, {f"coverage_{x}": label for x, label in INTERVALS.items()}, 0.95),
        (right, {x: x.replace("_", " ") for x in ESTIMATORS}, 1),
    ):
        shown = frame["inside"] | (ax is left)
        for row, column in enumerate(columns):
            places = frame.loc[shown, column], (row + jitter)[shown]
            ax.scatter(*places, s=7, c=colours[shown], alpha=0.6, linewidths=0)
        ax.axvline(mark, color="grey", linewidth=0.8, zorder=0)
        ax.set_yticks(range(len(columns)), columns.values())
        ax.invert_yaxis()
        ax.spines[["top", "right"]].set_visible(False)
    left.set_xlabel("coverage of the 95% interval")
    right.set_xscale("log")
    right.set_xticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
    right.set_xlabel("RMSE over that of the best of the first four")
    figure.suptitle("One dot a setting; orange for the two geometric measures", size=10)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    figures = load()
    print_figures(figures)
    draw(figures)
