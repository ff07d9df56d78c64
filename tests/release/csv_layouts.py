"""The headers and row labels of every kind of CSV page, which programs parse.

To record a release, run this file with that release first on the path::

    PYTHONPATH=checkout python tests/release/csv_layouts.py tests/release/NAME
"""

import contextlib
import csv
import io
import json
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import contab_sm as cs
from contab_sm.cli import main

RECORDS = "records.csv --rows x --columns y"
RISKS = "records.csv --rows exposed --columns ill"
CLUSTERS = "--design-weights w --design-strata stratum --design-clusters cluster"
REPLICATES = "--design-weights w --design-replicates r[0-9] --design-kind jk1"
COMMANDS = [
    *(f"--dataset {name}" for name in ("vision", "cannabis")),
    "small.csv",
    "small.csv --interval calibrated",
    "small.csv --measure cramer_v",
    "small.csv --measure cohen_kappa --test-value 0.5",
    "small.csv --measure symmetry_phi --estimator bayes --alpha 0.1",
    "small.csv --measure geo_prv --lam 0 1",
    "small.csv --measure gwet_ac --interval bootstrap --seed 1",
    *(f"small.csv --test {x}" for x in ("independence", "symmetry", "homogeneity")),
    *(f"small.csv --test {x}" for x in ("ordinal", "cells")),
    "small.csv --test independence --test-method exact",
    "small.csv --proportions rows",
    "--dataset vision --model diagonals",
    "--dataset vision --model symmetry",
    "--dataset vision --compare-models",
    RISKS,
    f"{RISKS} --measure odds_ratio",
    f"{RISKS} --test trend",
    f"{RISKS} --strata cluster",
    f"{RISKS} --strata stratum --test equal_odds",
    f"{RECORDS} --strata stratum",
    f"{RECORDS} --strata stratum --test general",
    f"{RECORDS} --by stratum",
    f"{RECORDS} --by stratum exposed --measure cramer_v --estimator jeffreys",
    f"{RECORDS} {CLUSTERS}",
    f"{RECORDS} {CLUSTERS} --measure cramer_v",
    f"{RECORDS} {CLUSTERS} --measure cohen_kappa",
    f"{RECORDS} {CLUSTERS} --by exposed",
    f"{RECORDS} {CLUSTERS} --test independence",
    f"{RECORDS} {CLUSTERS} --proportions all",
    f"{RECORDS} {REPLICATES} --measure cramer_v",
    f"{RECORDS} {CLUSTERS} --strata exposed",
    f"{RISKS} --positive exposed ill",
    "small.csv --measure net_change",
    "records.csv --raters x y",
    "records.csv --raters x y --measure fleiss_kappa --per category",
    "small.csv --measure cohen_kappa --width 0.05",
]
#: These write a frame, or a table for a paper, of which the labels alone are kept.
FRAMES = [
    *(f"{x} --format tidy" for x in ("small.csv", RISKS, f"{RECORDS} --by stratum")),
    f"{RISKS} --strata stratum --format tidy",
    "small.csv --test independence --format tidy",
    "small.csv --proportions rows --format tidy",
    "small.csv --measure cohen_kappa --width 0.05 --format tidy",
    "--dataset vision --model diagonals --format tidy",
    "records.csv --raters x y --format tidy",
    "records.csv --tabulate x ill --by exposed --format tidy",
    "records.csv --tabulate x ill --by exposed",
    "small.csv --crosstab",
]
SMALL = pd.DataFrame([[9, 3, 1], [2, 8, 4], [0, 1, 7]], [1, 2, 3], [1, 2, 3])
#: The labels of the lines that a page adds for the interval to report.
RECOMMENDED = re.compile(r" +(calibrated|score)")
NUMBER = re.compile(r"<?-?([\d.]+(e[+-]?\d+)?|inf|nan)(, [\d.]+)?")


def records():
    i = np.arange(240)
    found = pd.DataFrame({"x": i % 3, "y": (i % 3 + i * i // 7 % 5 // 3) % 3})
    found = found.assign(cluster=i // 30, stratum=i // 120, w=1.0 + i % 7)
    found["exposed"] = np.where(i % 2, "exposed", "spared")
    found["ill"] = np.where(i * i // 5 % 7 < 1 + i % 2, "ill", "well")
    for cluster in range(8):
        found[f"r{cluster}"] = found.w * (found.cluster != cluster) * 8 / 7
    return found


def layout(text):
    """The rows above the notes, with "#" for each number after a row's label.

    Lines that recommend an interval are left out. So are the marks of an unreliable
    one, which depend on the data, and the values in a heading, which are prose.
    """
    rows = []
    for row in csv.reader(io.StringIO(text.partition("\nNotes:")[0].rstrip())):
        if len(row) == 2 and row[0].endswith(":"):
            rows.append(row[:1])
        elif not any(map(RECOMMENDED.fullmatch, row)):
            label = [re.sub(r" [*!]$", "", cell) for cell in row[:1]]
            rows.append(label + ["#" if NUMBER.fullmatch(x) else x for x in row[1:]])
    return ["|".join(row) for row in rows]


def labels(text):
    """The first row, and the first cell of each other."""
    header, *rows = csv.reader(io.StringIO(text.partition("\n\n")[0]))
    return ["|".join(header), *(row[0] for row in rows)]


def command_pages(commands):
    with tempfile.TemporaryDirectory() as folder:
        records().to_csv(Path(folder, "records.csv"), index=False)
        SMALL.rename_axis("before").to_csv(Path(folder, "small.csv"))
        for command in commands:
            words = [
                str(Path(folder, word)) if word.endswith(".csv") else word
                for word in command.split()
            ]
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert main(["--format", "csv", *words]) == 0, command
            yield command, printed.getvalue()


def library_pages():
    data, small = records(), cs.ContingencyTable(SMALL)
    vision = cs.ContingencyTable(cs.datasets.load("vision"))
    design = cs.SurveyDesign("w", strata="stratum", clusters="cluster")
    survey = data.contab.table("x", "y", design=design)
    strata = data.contab.stratified("exposed", "ill", "cluster")
    kappas = small.cohen_kappa(), vision.cohen_kappa()
    domains = cs.estimate(data, cs.CohenKappa(), "x", "y", "exposed", design=design)
    subjects = {
        "small table": small,
        "large table": vision,
        "proportions": cs.ContingencyTable(SMALL / SMALL.sum().sum()),
        "survey": survey,
        "small result": small.cramer_v(),
        "signed result": kappas[0],
        "large result": vision.marginal_homogeneity_phi(),
        "ratio": cs.ContingencyTable([[4, 6], [1, 10]]).risk_ratio(),
        "result of a survey": survey.cramer_v(),
        "curve": small.prv([0, 1]),
        "groups": cs.estimate(data, cs.CramerV(), "x", "y", "cluster"),
        "domains": domains,
        "comparison": cs.compare(*kappas),
        "calibrated comparison": cs.compare(*kappas, method="calibrated"),
        "comparison of domains": cs.compare(*domains),
        "strata": strata,
        "pooled": strata.pooled(cs.RiskRatio()),
        "pooled tau": strata.pooled(cs.KendallTauB()),
        "model": vision.fit_model("quasi_symmetry"),
        "study": cs.simulate(cs.CramerF(), SMALL, [30], intervals="wald", rng=0),
    }
    for name, subject in subjects.items():
        yield name, subject.summary().as_csv()


def layouts():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.ContingencyWarning)
        pages = dict(command_pages(COMMANDS)) | dict(library_pages())
        frames = {name: labels(text) for name, text in command_pages(FRAMES)}
    return {name: layout(text) for name, text in pages.items()} | frames


if __name__ == "__main__":
    text = json.dumps(layouts(), indent=0, ensure_ascii=False) + "\n"
    Path(sys.argv[1], "csv.json").write_text(text, "utf-8")
