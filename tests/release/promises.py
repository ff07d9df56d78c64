"""What a release promises: its names, its default numbers, and its stored objects.

The tests run these functions on today's code. To record a release, run this file
with that release first on the path, and with the oldest versions of its dependencies,
whose pickles the newer ones read::

    PYTHONPATH=checkout python tests/release/promises.py tests/release/NAME
"""

import contextlib
import functools
import inspect
import io
import json
import pickle
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import contab_sm as cs
from contab_sm.cli import main

TABLES = {
    "oblong": [[12, 5, 3], [4, 9, 7]],
    "two by two": [[30, 10], [12, 25]],
    "square": [[20, 9, 4], [3, 25, 11], [1, 2, 17]],
    "sparse": [[5, 0, 1, 0], [2, 7, 0, 0], [0, 3, 4, 0], [1, 0, 2, 0]],
}
ESTIMATORS = ["plugin", "bias_corrected", "logit_corrected", "bayes", "uniform"]
ESTIMATORS += ["jeffreys", "perks", "fienberg_holland"]
METHODS = """cramer_f prv geo_prv symmetry_phi partial_symmetry_phi
marginal_homogeneity_phi cramer_v tschuprow_t contingency_coefficient
goodman_kruskal_tau goodman_kruskal_lambda uncertainty_coefficient somers_d
goodman_kruskal_gamma kendall_tau_b stuart_tau_c yule_q yule_y cohen_kappa
scott_pi gwet_ac brennan_prediger krippendorff_alpha odds_ratio risk_ratio
risk_difference pearson_r spearman_rho net_change""".split()  # noqa: SIM905


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        [x.name, x.kind.name, None if x.default is x.empty else repr(x.default)]
        for x in parameters
        if x.name not in ("self", "cls")
    ]


def _members(prefix, holder):
    for name in dir(holder):
        member = inspect.getattr_static(holder, name)
        if not name.startswith("_"):
            is_method = isinstance(member, classmethod) or inspect.isfunction(member)
            parameters = _parameters(getattr(holder, name)) if is_method else []
            yield f"{prefix}.{name}", parameters


def interface():
    """Every public name, with its parameters if it has any."""
    found = {}
    for prefix, module in (("cs", cs), ("cs.datasets", cs.datasets)):
        for name in module.__all__:
            item = getattr(module, name)
            found[f"{prefix}.{name}"] = _parameters(item) if callable(item) else []
            if inspect.isclass(item) and not issubclass(item, Warning):
                found.update(_members(f"{prefix}.{name}", item))
    found.update(_members("df.contab", pd.DataFrame.contab))
    for name, item in objects().items():
        for attribute in getattr(item, "__dict__", {}):
            if not attribute.startswith("_"):
                found[f"{name}.{attribute}"] = []
    # Users are handed these, and never call the classes.
    handed = "MeasureResult", "MeasureResults", "SimulationResults", "Comparison"
    for name in (*handed, "ModelFit", "PooledResult", "SampleSize", "Tabulation"):
        found[f"cs.{name}"] = []
    return found


def command_words():
    """The command's flags, and the names that they accept."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["--help"])
    text = " ".join(printed.getvalue().split())
    words = set(re.findall(r"--[a-z-]+[a-z]", text))
    for flag, names in re.findall(r"(--[a-z-]+) NAME [^:-]*: ([\w, ]+)", text):
        words |= {f"{flag} {name.split()[0]}" for name in names.split(", ")}
    return sorted(words)


def numbers():
    """The default figures of every measure and test, under every estimator."""
    found = {}
    for title, counts in TABLES.items():
        table = cs.ContingencyTable(counts)
        for method in METHODS:
            for estimator in ESTIMATORS:
                with contextlib.suppress(ValueError), warnings.catch_warnings():
                    warnings.simplefilter("ignore", cs.ContingencyWarning)
                    result = getattr(table, method)(estimator=estimator)
                    found[f"{title}: {method}, {estimator}"] = figures(result)
        for method in ("test_nominal_association", "symmetry", "homogeneity"):
            with contextlib.suppress(ValueError):
                found[f"{title}: {method}"] = figures(getattr(table, method)())
    return found


def survey_records():
    """Two strata of four clusters, with a jackknife's replicate weights."""
    i = np.arange(240)
    records = pd.DataFrame({"x": i % 3, "y": (i % 3 + i * i // 7 % 5 // 3) % 3})
    records = records.assign(cluster=i // 30, stratum=i // 120, w=1.0 + i % 7, f=0.25)
    for cluster in range(8):
        records[f"r{cluster}"] = records.w * (records.cluster != cluster) * 8 / 7
    return records


def survey_table(design):
    return cs.ContingencyTable.from_data(
        survey_records(), rows="x", columns="y", design=design
    )


def survey_objects():
    designs = {
        "clusters": cs.SurveyDesign("w", strata="stratum", clusters="cluster"),
        "stages": cs.SurveyDesign("w", clusters=["cluster", "w"], fpc=["f", "f"]),
        "weights alone": cs.SurveyDesign("w"),
        "replicates": cs.ReplicateDesign("w", [f"r{i}" for i in range(8)], "jk1"),
    }
    found = {}
    for name, design in designs.items():
        table = survey_table(design)
        found |= {
            f"design of {name}": design,
            f"table of {name}": table,
            f"result of {name}": table.cohen_kappa(),
            f"test of {name}": table.test_nominal_association(),
            f"domains of {name}": cs.estimate(
                survey_records(), cs.CramerV(), "x", "y", "stratum", design=design
            ),
        }
    return found


def strata_objects():
    strata = cs.StratifiedTable({"a": [[12, 8], [6, 14]], "b": [[9, 3], [7, 9]]})
    used = strata.pooled(cs.RiskDifference())
    used.summary()
    design = cs.SurveyDesign("w", clusters="cluster")
    survey = survey_records().contab.stratified("x", "y", "stratum", design=design)
    return {
        "strata of a survey": survey,
        "pool of a survey": survey.pooled(cs.KendallTauB()),
        "strata": strata,
        "pooled odds ratio": strata.pooled(cs.OddsRatio()),
        "pooled tau": strata.pooled(cs.KendallTauB()),
        "used pooled result": used,
        "results of strata": strata.estimate(cs.RiskRatio()),
        "test of strata": strata.test_association(),
    }


def same_subjects_objects():
    records = survey_records().assign(z=lambda x: x.y.shift(3))
    ratings = cs.Ratings(records[["x", "y", "z"]])
    joint = cs.estimate_jointly(records, "cohen_kappa", [("x", "y"), ("x", "z")])
    screening = cs.ContingencyTable(TABLES["two by two"])
    return {
        "ratings": ratings,
        "result of ratings": ratings.krippendorff_alpha("ordinal"),
        "results by rater": ratings.by_rater(),
        "joint results": joint,
        "joint comparison": cs.compare(*joint),
        "accuracy": screening.diagnostic_accuracy(0, prevalence=0.1),
        "named ratio": screening.risk_ratio(event=1, reference=0),
    }


def tabulations():
    records, design = survey_records(), cs.SurveyDesign("w", clusters="cluster")
    options = {"by": "stratum", "continuous": "y"}
    used = cs.tabulate(records, ["x", "y"], **options)
    used.as_text()
    return {
        "crosstab": cs.ContingencyTable(TABLES["square"]).tabulate(pairwise=True),
        "used Table 1": used,
        "Table 1 of a survey": cs.tabulate(
            records, ["x", "y"], design=design, **options
        ),
    }


@functools.cache
def objects():
    """One or more of each kind of public object."""
    table = cs.ContingencyTable(cs.datasets.load("vision"))
    small = cs.ContingencyTable(TABLES["square"])
    records = pd.DataFrame({"g": list("aaaabbbb"), "x": [0, 0, 1, 1] * 2})
    records = records.assign(y=[0, 1] * 4, n=[30, 10, 10, 30, 24, 16, 16, 24])
    used = small.cramer_f(theta=0.5, estimator="bayes")
    used.summary(method="wald")
    kinds = [getattr(cs, name) for name in cs.__all__]
    measures = {
        kind.__name__: kind(0) if hasattr(kind, "truth") else kind()
        for kind in kinds
        if inspect.isclass(kind)
        and issubclass(kind, cs.Measure)
        and kind not in (cs.Measure, cs.CustomMeasure)
    }
    calibrated = small.symmetry_phi(estimator="calibrated")
    calibrated.summary()
    return {
        **measures,
        **survey_objects(),
        **strata_objects(),
        **same_subjects_objects(),
        **tabulations(),
        "plan": cs.sample_size("cohen_kappa", [[45, 5], [5, 45]], width=0.05),
        "calibrated result": calibrated,
        "model": table.fit_model("conditional_symmetry"),
        "fitted model": table.fit_model("quasi_symmetry"),
        "exact test": small.test_nominal_association(method="exact"),
        "weighted kappa": cs.CohenKappa("quadratic"),
        "Bergsma's V": cs.CramerV(bergsma=True),
        "custom measure": cs.CustomMeasure(np.trace, name="Trace", bounds=(0, 1)),
        "prior": cs.Dirichlet(2),
        "correction": cs.BiasCorrected(),
        "table": table,
        "table with notes": cs.ContingencyTable([[0.4, 0.1], [0.2, 0.3]], nobs=50),
        "proportions": cs.ContingencyTable([[0.4, 0.1], [0.2, 0.3]]),
        "result": table.symmetry_phi(),
        "used result": used,
        "result of proportions": cs.ContingencyTable([[0.4, 0.1], [0.2, 0.3]]).prv(),
        **{f"{x} result": small.geo_prv(estimator=x) for x in ESTIMATORS},
        "curve": small.prv([0, 0.5, 1]),
        "groups": records.contab.estimate(cs.CramerV(), "x", "y", "g", weights="n"),
        "batch": cs.estimate_many(cs.CramerV(), [TABLES["square"]] * 2, "bayes"),
        "comparison": cs.compare(table.cohen_kappa(), small.cohen_kappa()),
        "test": table.homogeneity(),
        "ordinal test": table.test_ordinal_association(),
        "summary": table.summary(),
        "study": cs.simulate(
            cs.CramerF(), TABLES["square"], [30, 60], intervals="wald", rng=0
        ),
    }


def figures(item):
    """The numbers that an object stands for."""
    if isinstance(item, cs.Measure):
        found = [item(TABLES["two by two"])]
    elif isinstance(item, cs.Dirichlet | cs.BiasCorrected):
        found = figures(cs.ContingencyTable(TABLES["square"]).prv(estimator=item))
    elif isinstance(item, cs.ContingencyTable):
        found = [*item.table.flat, item.nobs, *figures(item.cramer_f())]
    elif isinstance(item, cs.SurveyDesign | cs.ReplicateDesign):
        found = figures(survey_table(item))
    elif isinstance(item, cs.StratifiedTable):
        is_binary = item.marginal.table.shape == (2, 2)
        pool = item.pooled("odds_ratio" if is_binary else "kendall_tau_b")
        found = [item.nobs, *figures(pool)]
    elif isinstance(item, cs.PooledResult) and item.heterogeneity.df_denom:
        found = [item.estimate, item.std_err]  # without t, as below
    elif isinstance(item, cs.Ratings):
        found = [item.nobs, *figures(item.fleiss_kappa())]
    elif isinstance(item, cs.Tabulation):
        found = item.cells.select_dtypes("number").iloc[:, :3].to_numpy().flat
    elif isinstance(item, cs.ModelFit):
        found = [item.deviance, item.df, *np.ravel(item.fitted), *np.ravel(item.params)]
    elif isinstance(item, cs.MeasureResult):
        found = [*item.summary_frame().to_numpy().flat, item.concentration or 0]
        if abs(item.design_effect - 1) > 0:
            # A survey's limits use t, which SciPy 1.11 has right to only 9 digits.
            found = [item.estimate, item.std_err, item.design_effect]
        found += figures(item.test) if item.test else []
    elif isinstance(item, cs.MeasureResults):
        found = [number for result in item for number in figures(result)]
    elif isinstance(item, cs.BatchResult):
        found = [*item.estimate, *item.std_err, *item.concentration]
    elif hasattr(item, "summary_frame"):
        found = item.summary_frame().to_numpy().flat
    elif hasattr(item, "as_text"):
        found = re.findall(r"\d+\.\d+", item.as_text())
    else:
        found = [item.statistic, item.pvalue]
    return [float(number) for number in found]


if __name__ == "__main__":
    folder, stored = Path(sys.argv[1]), objects()
    folder.mkdir()
    record = {
        "interface": interface(),
        "command": dict.fromkeys(command_words()),
        "numbers": numbers(),
        "stored": {name: figures(item) for name, item in stored.items()},
    }
    for name, entries in record.items():
        lines = [f"{json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    pickles = {name: pickle.dumps(item, 4) for name, item in stored.items()}
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickles, 4))
