"""Survey designs: coverage, level and bias on a known population, and speed against R.

    python -m benchmarks.surveys [accuracy] [tests] [strata] [speed] [--samples N]

``tests`` draws its populations at random. Otherwise the population is
the 6,194 California schools of ``apipop``, in R's survey package.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import contab_sm as cs
from benchmarks.survey_settings import Setting, random_setting
from benchmarks.timing import best_time, report, time_ratio
from contab_sm.io.r import start_r

MEASURES = {
    "cramer_v": (cs.CramerV(), "type", "meals"),
    "uncertainty": (cs.UncertaintyCoefficient(), "meals", "mobility"),
    "cohen_kappa": (cs.CohenKappa(), "before", "after"),
    "symmetry_phi": (cs.SymmetryPhi(), "meals", "mobility"),
}
TESTS = {
    "independence": "test_nominal_association",
    "symmetry": "symmetry",
    "homogeneity": "homogeneity",
}
# Districts above this size are cut into parts, as a sampler would, so that no single
# cluster holds a tenth of the population.
LARGEST_CLUSTER = 60


def population() -> pd.DataFrame:
    r = start_r().r
    r('data(api, package = "survey")')
    names = ("dnum", "stype", "meals", "mobility", "api99", "api00")
    raw = pd.DataFrame(
        {x: np.array(r(f"as.numeric(apipop${x})")) for x in names}
    ).dropna()
    schools = pd.DataFrame({"type": raw.stype.astype(int)})
    for name, source in (
        ("meals", raw.meals),
        ("mobility", raw.mobility),
        ("before", raw.api99),
        ("after", raw.api00),
    ):
        schools[name] = pd.qcut(source, 4, labels=False)
    part = raw.groupby("dnum").cumcount() // LARGEST_CLUSTER
    schools["district"] = raw.groupby([raw.dnum, part]).ngroup()
    size = schools.groupby("district").district.transform("size")
    schools["band"] = np.digitize(size, [6, 20])
    return schools.reset_index(drop=True)


def by_type(schools: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """100 schools of each type, so that the weights differ sixfold."""
    drawn = schools.groupby("type").sample(100, replace=True, random_state=rng)
    weights = drawn.type.map(schools.type.value_counts() / 100)
    return drawn.assign(w=weights, h=drawn.type, c=range(300))


def by_district(
    schools: pd.DataFrame, rng: np.random.Generator, count: int, stratified: bool
) -> pd.DataFrame:
    """Whole districts, drawn with replacement; if stratified, as many in each band."""
    members = schools.groupby("district").indices
    bands = schools.groupby("district").band.first() * stratified
    each, parts = count // bands.nunique(), []
    for band, districts in bands.groupby(bands).groups.items():
        rows = [members[x] for x in rng.choice(districts, each)]
        cluster = np.repeat(np.arange(each), [*map(len, rows)])
        drawn = schools.iloc[np.concatenate(rows)]
        parts.append(drawn.assign(w=len(districts) / each, h=band, c=cluster))
    return pd.concat(parts)


PLANS: dict[str, Callable[..., pd.DataFrame]] = {
    "300 schools in 3 strata": by_type,
    "30 districts": partial(by_district, count=30, stratified=False),
    "30 districts in 3 strata": partial(by_district, count=30, stratified=True),
    "90 districts": partial(by_district, count=90, stratified=False),
}
DESIGN = cs.SurveyDesign("w", strata="h", clusters="c")


def estimates(sample: pd.DataFrame, truths: dict[str, float]) -> list[dict]:
    rows = []
    # The kindest way to ignore the design: weights that sum to the sample size.
    sample = sample.assign(scaled=sample.w / sample.w.mean())
    for name, (measure, *pair) in MEASURES.items():
        table = sample.contab.table(*pair, design=DESIGN)
        plain, truth = table.estimate(measure), truths[name]
        intervals = {
            "no design": sample.contab.estimate(
                measure, *pair, weights="scaled"
            ).conf_int(),
            "Wald": plain.conf_int(),
            "calibrated": plain.conf_int(method="calibrated"),
            "reported": plain.tidy()[["ci_lower", "ci_upper"]].iloc[0],
        }
        row = {key: low <= truth <= high for key, (low, high) in intervals.items()}
        row["bias"] = plain.estimate - truth
        row["corrected"] = table.estimate(measure, "bias_corrected").estimate - truth
        row["median"] = plain._sample.calibration.estimate > truth
        rows.append({"measure": name, **row})
    return rows


def pvalues(sample: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    """Make each null model true, by changes that are alike within a cluster."""
    cluster = sample.groupby(["h", "c"]).ngroup().to_numpy()
    turned = rng.integers(4, size=cluster.max() + 1)[cluster]
    swapped = rng.integers(2, size=cluster.max() + 1)[cluster] == 1
    sample = sample.assign(
        unrelated=(sample.mobility + turned) % 4,
        first=sample.meals.where(swapped, sample.mobility),
        second=sample.mobility.where(swapped, sample.meals),
    )
    square = sample.contab.table("first", "second", design=DESIGN)
    table = sample.contab.table("meals", "unrelated", design=DESIGN)
    return {
        "no design": sample.contab.table("meals", "unrelated")
        .test_nominal_association()
        .pvalue,
        "independence": table.test_nominal_association().pvalue,
        "its score test": table.test_nominal_association("score").pvalue,
        "R's": r_analysis(
            sample.rename(columns={"meals": "x", "unrelated": "y"}), kappa=False
        )()[0],
        "symmetry": square.symmetry("score").pvalue,
        "homogeneity": square.homogeneity("score").pvalue,
    }


def r_analysis(records: pd.DataFrame, kappa: bool) -> Callable[[], np.ndarray]:
    """Hand the records to R, and return the call that analyses them there."""
    robjects = start_r()
    columns = {x: robjects.FloatVector(records[x].tolist()) for x in "xywhc"}
    analyse = robjects.r(
        """function(records, kappa) tryCatch({
          design <- survey::svydesign(
            ~c, strata = ~h, weights = ~w, data = records, nest = TRUE
          )
          p <- suppressWarnings(survey::svychisq(~ x + y, design)$p.value)
          if (!kappa) return(p)
          survey::svytable(~ x + y, design)
          found <- survey::svykappa(~ x + y, design)
          c(p, coef(found), survey::SE(found))
        }, error = function(error) NaN)"""
    )
    prepare = robjects.r("function(d) transform(d, x = factor(x), y = factor(y))")
    frame = prepare(robjects.DataFrame(columns))
    return lambda: np.array(analyse(frame, kappa))


def accuracy(samples: int) -> None:
    schools, rng = population(), np.random.default_rng(0)
    truths = {
        name: measure(pd.crosstab(schools[rows], schools[columns]))
        for name, (measure, rows, columns) in MEASURES.items()
    }
    print("True values:", {name: round(x, 3) for name, x in truths.items()})
    for name, plan in PLANS.items():
        found, tests = [], []
        for _ in range(samples):
            sample = plan(schools, rng).reset_index(drop=True)
            found += estimates(sample, truths)
            tests.append(pvalues(sample, rng))
        means = pd.DataFrame(found).groupby("measure", sort=False).mean()
        print(f"\n{name}: coverage, bias, and calibrated estimates above the truth")
        print(means.round(3).to_string())
        levels = pd.DataFrame(tests).apply(lambda p: (p.dropna() < 0.05).mean())
        print("True nulls rejected at 5%:", levels.round(3).to_dict(), flush=True)


def rejected(
    setting: Setting, p: np.ndarray, samples: int, rng: np.random.Generator
) -> np.ndarray:
    """How often the score test, and Rao and Scott's, reject at 0.05."""
    found = []
    for _ in range(samples):
        test = getattr(setting.table(p, rng), TESTS[setting.model])
        found.append([test("score").pvalue, test().pvalue])
    return (np.array(found) < 0.05).mean(0)


def tests(settings: int, samples: int, seed: int) -> None:
    """Screen random settings on a fifth of the samples, and try the worst again."""
    rng = np.random.default_rng(seed)
    drawn = [random_setting(rng) for _ in range(settings)]
    found = pd.DataFrame([x.describe() for x in drawn])
    sizes, powers = ["size", "size RS"], ["power", "power RS"]
    found[sizes] = [rejected(x, x.null, samples // 5, rng) for x in drawn]
    found[powers] = [rejected(x, x.alternative, samples // 25, rng) for x in drawn]
    print("Mean rates at 0.05, of the score test and of Rao and Scott's")
    for key in "model", "sigma", "variance", "oversampled":
        print(found.groupby(key)[sizes + powers].mean().round(3))
    print("All:", found[sizes + powers].mean().round(3).to_dict())
    fair = found[found["size RS"] <= 0.08]
    print(f"The {len(fair)} settings in which Rao and Scott's rejects at most 8%:")
    print(fair[sizes + powers].mean().round(3).to_dict())
    worst = found.nlargest(settings // 10, "size").drop(columns=powers)
    worst[sizes] = [
        rejected(drawn[x], drawn[x].null, samples, rng) for x in worst.index
    ]
    print(f"The score test's worst, on {samples} fresh samples each")
    print(worst.sort_values("size").round(3).to_string())


def strata(samples: int) -> None:
    """Coverage of pools, and the size of tests if the strata explain everything."""
    schools, rng = population(), np.random.default_rng(0)
    schools = schools.assign(poor=schools.meals > 1, mobile=schools.mobility > 1)
    pools = {
        "odds_ratio": ("poor", "mobile"),
        "goodman_kruskal_gamma": ("meals", "mobility"),
    }
    schools["k"] = schools.before > 1
    truths = {
        name: schools.contab.stratified(*pair, "k").pooled(name).estimate
        for name, pair in pools.items()
    }
    for title, plan in PLANS.items():
        found = []
        for _ in range(samples):
            sample, row = plan(schools, rng).reset_index(drop=True), {}
            for name, pair in pools.items():
                pool = sample.contab.stratified(*pair, "k", design=DESIGN).pooled(name)
                low, high = pool.conf_int()
                row[f"{name} covered"] = low <= truths[name] <= high
            cluster = sample.groupby(["h", "c"]).ngroup().to_numpy()
            turned = rng.integers(4, size=cluster.max() + 1)[cluster]
            sample["y"] = np.maximum((sample.mobility + turned) % 4, sample.k)
            table = sample.contab.stratified("meals", "y", "k", design=DESIGN)
            for kind in "general", "correlation":
                row[kind] = table.test_association(kind).pvalue < 0.05
            row["equal"] = (
                table.pooled("goodman_kruskal_gamma").heterogeneity.pvalue < 0.05
            )
            found.append(row)
        print(title, pd.DataFrame(found).mean().round(3).to_dict(), flush=True)


def large_survey(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    cluster, x = rng.integers(2_000, size=size), rng.integers(4, size=size)
    y = np.where(rng.random(size) < 0.005, x, rng.integers(4, size=size))
    weights = rng.uniform(50, 400, size)
    return pd.DataFrame(
        {"x": x, "y": y, "w": weights, "h": cluster // 40, "c": cluster}
    )


def speed() -> None:
    def ours(records: pd.DataFrame) -> list[float]:
        table = records.contab.table("x", "y", design=DESIGN)
        kappa = table.cohen_kappa()
        return [table.test_nominal_association().pvalue, kappa.estimate, kappa.std_err]

    small, large = large_survey(200_000), large_survey(2_000_000)
    theirs = r_analysis(small, kappa=True)
    np.testing.assert_allclose(ours(small), theirs(), rtol=1e-8)
    ratio = best_time(theirs, 2) / best_time(partial(ours, small), 9)
    report("Table, test and kappa, 200,000 records: R's time over ours", ratio)
    growth = time_ratio(partial(ours, large), partial(ours, small))
    report("Ten times the records: time", growth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "parts", nargs="*", default=["accuracy", "tests", "strata", "speed"]
    )
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--settings", type=int, default=150)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", cs.ContingencyWarning)
    parts = {
        "accuracy": partial(accuracy, options.samples),
        "tests": partial(tests, options.settings, options.samples, options.seed),
        "strata": partial(strata, options.samples),
        "speed": speed,
    }
    for name in options.parts:
        parts[name]()


if __name__ == "__main__":
    main()
