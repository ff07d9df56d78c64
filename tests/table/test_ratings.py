"""Many raters."""

import json
import pickle
from pathlib import Path

import krippendorff
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats import inter_rater

import contab_sm as cs
from contab_sm.cli import main
from tests.catalogue import noted

pytestmark = pytest.mark.filterwarnings("error::contab_sm.ContingencyWarning")

RECORDED = Path(__file__).parents[1] / "measures" / "irrcac_raters.json"
LEVELS = ["nominal", "ordinal", "interval", "ratio"]
WEIGHTED = ["fleiss_kappa", "gwet_ac", "brennan_prediger"]


def grid(text):
    return np.array([[np.nan if x == "." else int(x) for x in y] for y in text.split()])


def drawn(items, raters, categories, seed=0, gaps=0.2):
    rng = np.random.default_rng(seed)
    truth = rng.integers(categories, size=(items, 1))
    guesses = rng.integers(categories, size=(items, raters))
    labels = np.where(rng.random(guesses.shape) < 0.6, truth, guesses).astype(float)
    labels[:, 2:][rng.random((items, raters - 2)) < gaps] = np.nan
    return labels


def figures(ratings):
    results = [getattr(ratings, name)("linear") for name in WEIGHTED]
    results.append(ratings.krippendorff_alpha("ordinal"))
    return [[x.estimate, x.std_err, x.nobs] for x in results]


WIDE = pd.DataFrame(drawn(40, 4, 3), columns=list("abcd"))
LONG = WIDE.rename_axis("id").reset_index().melt("id", var_name="who", value_name="y")
COUNTED = pd.crosstab(LONG["id"], LONG["y"])
BY_NAME = {"item": "id", "rater": "who", "label": "y"}


@pytest.mark.parametrize("case", json.loads(RECORDED.read_text("utf-8"))["cases"])
def test_estimates_and_standard_errors_are_those_of_irrcac(case):
    labels, name = grid(case["items"]), case["weights"]
    ratings = cs.Ratings(labels, raters=range(labels.shape[1]))
    at = np.array(ratings.categories, float)
    weights = None if name == "identity" else name
    if name == "ratio":
        distances = (np.subtract.outer(at, at) / np.add.outer(at, at)) ** 2
        weights = 1 - distances / distances.max()
    for method in WEIGHTED:
        found = getattr(ratings, method)(weights)
        assert_allclose([found.estimate, found.std_err], case[method], atol=1e-10)
    levels = {"identity": "nominal", "quadratic": "interval", "ratio": "ratio"}
    if name in levels:
        alpha = ratings.krippendorff_alpha(levels[name])
        kept = 1 if np.isnan(labels).any() else 2
        found = [alpha.estimate, alpha.std_err][:kept]
        assert_allclose(found, case["krippendorff_alpha"][:kept], atol=1e-10)


@pytest.mark.parametrize("level", LEVELS)
@given(seed=st.integers(0, 999), raters=st.integers(2, 7), size=st.integers(2, 9))
def test_alpha_is_that_of_the_krippendorff_package(level, seed, raters, size):
    labels = drawn(25, raters, size, seed, 0.5) ** 2
    labels[:3, 1] = np.nan  # some items have a single rating
    theirs = krippendorff.alpha(labels.T, level_of_measurement=level)
    ours = cs.Ratings(labels, raters=range(raters)).krippendorff_alpha(level).estimate
    assert ours == pytest.approx(theirs, abs=1e-12)


def test_krippendorffs_own_example():
    ratings = cs.Ratings(grid("123321412... 1233224125.3 .3332342251. 12332441251.").T)
    found = [ratings.krippendorff_alpha(level).estimate for level in LEVELS]
    assert_allclose(found, [0.743421, 0.815388, 0.849107, 0.797403], atol=5e-7)
    assert ratings.nobs == 11
    assert noted(ratings, "only one rating: 1 item")


@pytest.mark.parametrize("level", LEVELS)
def test_alphas_standard_error_with_gaps_is_the_infinitesimal_jackknife(level):
    # With all items many times over, one more of an item shows its influence.
    labels, copies = 1 + drawn(12, 5, 4, gaps=0.5), 2_000
    counts = np.stack([(labels == x).sum(1) for x in (1, 2, 3, 4)], 1)
    many = np.tile(counts, (copies, 1))

    def scott(counts):
        options = {"value_domain": [1, 2, 3, 4], "level_of_measurement": level}
        alpha = krippendorff.alpha(value_counts=counts, **options)
        return 1 - (1 - alpha) / (1 - 1 / counts.sum())

    slopes = [
        (scott(np.vstack([many, counts[at]])) - scott(np.delete(many, at, 0))) / 2
        for at in range(12)
    ]
    expected = copies * np.sqrt(np.sum(np.square(slopes)) * 12 / 11)
    found = cs.Ratings(labels).krippendorff_alpha(level).std_err
    assert found == pytest.approx(expected, rel=1e-6)


def test_counts_give_statsmodels_kappas():
    counts = inter_rater.aggregate_raters(drawn(30, 5, 4, gaps=0))[0]
    ratings = cs.Ratings.from_counts(counts)
    found = [ratings.fleiss_kappa().estimate, ratings.brennan_prediger().estimate]
    assert_allclose(
        found, [inter_rater.fleiss_kappa(counts, x) for x in ("fleiss", "rand")]
    )
    against_rest = [np.column_stack([x, 5 - x]) for x in counts.T]
    expected = [*map(inter_rater.fleiss_kappa, against_rest)]
    assert_allclose(ratings.by_category().estimate, expected)


def test_two_raters_are_an_ordinary_table():
    pair = WIDE[["a", "b"]]
    ours = cs.Ratings(pair).krippendorff_alpha()
    theirs = cs.ContingencyTable.from_data(pair).krippendorff_alpha()
    assert ours.estimate == pytest.approx(theirs.estimate)
    assert ours.std_err == pytest.approx(theirs.std_err * np.sqrt(40 / 39))


def test_by_rater_is_a_cluster_sample_of_the_raters_pairs():
    wide = WIDE.fillna(1).rename_axis("id")
    long = wide.reset_index().melt("id")
    pairs = long.merge(long, on="id").query("variable_x != variable_y")
    columns, design = (
        ("value_x", "value_y", "variable_x"),
        cs.SurveyDesign(clusters="id"),
    )
    theirs = cs.estimate(pairs, cs.GwetAC("linear"), *columns, design=design)
    ours = cs.Ratings(wide).by_rater("gwet_ac", "linear")
    assert ours.labels.tolist() == list("abcd")
    assert_allclose(ours.estimate, theirs.estimate)
    assert_allclose(ours.cov_params(), theirs.cov_params())
    assert cs.compare(ours[0], ours[1]).pvalue == pytest.approx(
        cs.compare(theirs[0], theirs[1]).pvalue
    )
    assert cs.Ratings(WIDE).by_rater().nobs.tolist() == WIDE.count().tolist()


def test_every_form_gives_the_same_figures():
    expected = figures(cs.Ratings(WIDE))
    coded = WIDE.fillna(-9).assign(id=range(40))
    for ratings in (
        cs.Ratings(WIDE.to_numpy().tolist()),
        cs.Ratings(WIDE.iloc[::-1, ::-1].astype("Int64")),
        cs.Ratings(coded, item="id", na_values=-9),
        cs.Ratings.from_long(LONG, **BY_NAME),
        cs.Ratings.from_long(pd.concat([LONG, LONG[:9]]).dropna(), **BY_NAME),
        cs.Ratings.from_counts(COUNTED),
        cs.Ratings.from_counts(
            COUNTED.replace(0, np.nan).assign(Total=COUNTED.sum(axis=1))
        ),
        pickle.loads(pickle.dumps(cs.Ratings(WIDE))),
    ):
        assert_allclose(figures(ratings), expected)
    long, wide = cs.Ratings.from_long(LONG, **BY_NAME), cs.Ratings(WIDE)
    assert_allclose(long.by_rater().cov_params(), wide.by_rater().cov_params())
    pd.testing.assert_frame_equal(long.tidy(), wide.tidy())


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "dta"])
def test_files_in_every_form(suffix, tmp_path):
    def read(frame, **options):
        path = tmp_path / f"ratings.{suffix}"
        if suffix == "dta":
            frame.to_stata(path, write_index=False)
        else:
            getattr(frame, f"to_{suffix.replace('xlsx', 'excel')}")(path, index=False)
        return figures(cs.Ratings.from_file(path, **options))

    expected = figures(cs.Ratings(WIDE))
    assert_allclose(read(WIDE), expected)
    assert_allclose(read(WIDE.assign(id=range(40)), item="id"), expected)
    assert_allclose(read(WIDE.assign(note="x"), raters=list("abcd")), expected)
    assert_allclose(read(LONG, **BY_NAME), expected)
    names = ["none", "mild", "severe"]
    assert_allclose(read(COUNTED.set_axis(names, axis=1), categories=names), expected)


def test_value_labels_keep_their_codes_for_the_interval_level(tmp_path):
    codes = (1 + WIDE) ** 2
    meanings = {1: "low", 4: "middle", 9: "high"}
    path = tmp_path / "ratings.dta"
    codes.to_stata(
        path, write_index=False, value_labels=dict.fromkeys("abcd", meanings)
    )
    ratings = cs.Ratings.from_file(path)
    assert ratings.categories.tolist() == ["low", "middle", "high"]
    expected = krippendorff.alpha(codes.T.to_numpy())
    assert ratings.krippendorff_alpha("interval").estimate == pytest.approx(expected)
    labels = {"a": meanings, "b": {1: "high"}}
    codes.to_stata(path, write_index=False, value_labels=labels)
    with pytest.raises(ValueError, match="means 'high' in column 'b', and 'low'"):
        cs.Ratings.from_file(path)


def test_text_labels_follow_their_declared_order():
    names = ["none", "mild", "severe"]
    text = WIDE.replace(dict(enumerate(names)))
    expected = figures(cs.Ratings(WIDE))
    assert_allclose(figures(cs.Ratings(text, order=names)), expected)
    declared = text.astype(pd.CategoricalDtype(names, ordered=True))
    assert_allclose(figures(cs.Ratings(declared)), expected)
    with pytest.warns(cs.ContingencyWarning, match="only alphabetical"):
        cs.Ratings(text).krippendorff_alpha("ordinal")


def test_a_category_that_nobody_used_leaves_kappa_and_its_interval():
    plain, padded = (cs.Ratings(WIDE[:15], order=range(x)) for x in (3, 8))
    pd.testing.assert_frame_equal(
        padded.fleiss_kappa().tidy(), plain.fleiss_kappa().tidy()
    )
    assert padded.gwet_ac().estimate > plain.gwet_ac().estimate


def test_the_upper_limit_allows_for_a_rare_category_with_no_true_case():
    # Three stray ratings. With 5% of true cases, a third of such studies have none.
    counts = [[10, 0]] * 17 + [[9, 1]] * 3
    result = cs.Ratings.from_counts(counts).fleiss_kappa()
    assert result.conf_int()[1] < 0.01
    reported = result.tidy().iloc[0]
    assert reported.ci_upper >= inter_rater.fleiss_kappa(counts + [[0, 10]] * 3)
    assert reported.pvalue > 0.05


def test_a_single_item_in_the_rare_category_says_little():
    # Its standard error is tiny, as nothing else bears on the coefficient.
    result = cs.Ratings.from_counts([[3, 0]] * 19 + [[1, 2]]).fleiss_kappa()
    assert result.std_err < 0.02
    assert result.tidy().ci_lower.iloc[0] < 0.2


def test_perfect_agreement_has_an_interval():
    reported = (
        cs.Ratings.from_counts([[4, 0], [0, 4]] * 10).fleiss_kappa().tidy().iloc[0]
    )
    assert 0.5 < reported.ci_lower < 0.97
    assert reported.ci_upper == 1


@pytest.mark.parametrize("method", ["fleiss_kappa", "gwet_ac", "krippendorff_alpha"])
def test_a_single_category_is_undefined(method):
    with pytest.warns(cs.ContingencyWarning, match="one and the same category"):
        result = getattr(cs.Ratings([["a", "a", "a"]] * 8), method)()
    assert np.isnan(result.estimate)
    assert "one and the same category" in result.tidy().notes.iloc[0]


CLASH = pd.concat([LONG, pd.DataFrame({"id": [3], "who": "b", "y": 7.0})])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: cs.Ratings(WIDE[["a"]]), "only one rater, 'a'"),
        (lambda: cs.Ratings.from_long(LONG[:40], **BY_NAME), "only one rater"),
        (lambda: cs.Ratings([[1, None], [None, 2]]), "No item is rated twice"),
        (lambda: cs.Ratings.from_counts([[1, 0], [0, 1]]), "No item is rated twice"),
        (lambda: cs.Ratings.from_long(CLASH, **BY_NAME), "'b' gave item 3 different"),
        (
            lambda: cs.Ratings([["a", "b"]] * 3).krippendorff_alpha("interval"),
            "needs numbers",
        ),
        (lambda: cs.Ratings(WIDE - 1).krippendorff_alpha("ratio"), "0 or more.* -1"),
        (lambda: cs.Ratings(WIDE).krippendorff_alpha("linear"), "level must be one of"),
        (lambda: cs.Ratings(WIDE, raters=["a", "e"]), "no column 'e'"),
        (lambda: cs.Ratings(WIDE, raters=["a", "b"], item="a"), "different columns"),
        (lambda: cs.Ratings(WIDE, order=[0, 1]), "leaves out"),
        (lambda: cs.Ratings(WIDE[:0]), "no records"),
        (lambda: cs.Ratings([[1, 2], [1]]), "equally long"),
        (lambda: cs.Ratings.from_counts([[1.5, 2], [1, 2]]), "whole numbers"),
        (lambda: cs.Ratings.from_counts(COUNTED).by_rater(), "which rater"),
        (lambda: cs.Ratings.from_file("x.csv", rater="who"), "needs all of"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_mistaken_layout_gets_a_warning():
    with pytest.warns(cs.ContingencyWarning, match="transpose"):
        cs.Ratings(WIDE.T)
    cs.Ratings(WIDE.T, raters=range(40))
    for identifiers in range(40), [f"case {x}" for x in range(40)]:
        with pytest.warns(cs.ContingencyWarning, match="'id' has a different value"):
            cs.Ratings(WIDE.assign(id=identifiers))
    with pytest.warns(cs.ContingencyWarning, match="'id' has a different value"):
        cs.Ratings.from_counts(COUNTED.reset_index())
    with pytest.warns(cs.ContingencyWarning, match="one rating a record"):
        cs.Ratings(LONG)
    with pytest.warns(cs.ContingencyWarning, match="sums to 5.*from_counts"):
        cs.Ratings(inter_rater.aggregate_raters(drawn(30, 5, 4, gaps=0))[0])
    cs.Ratings(np.random.default_rng(0).normal(size=(20, 3)))  # measurements are fine


def test_a_misspelt_or_missing_identifier_is_not_passed_over():
    long = LONG.astype({"id": str})
    long.loc[[1, 2], "id"] = "NA", ""
    assert noted(cs.Ratings.from_long(long, **BY_NAME), "lack of 'id' or 'who': 2")
    long.loc[1, "id"] = "1.0"
    with pytest.warns(cs.ContingencyWarning, match="labels of 'id' differ only"):
        cs.Ratings.from_long(long, **BY_NAME)


def test_two_panels_on_the_same_items_get_a_warning_and_two_studies_none():
    def compare(*parts):
        return cs.compare(*(cs.Ratings(x.fillna(0)).fleiss_kappa() for x in parts))

    with pytest.warns(cs.ContingencyWarning, match="may be on the same items"):
        compare(WIDE[["a", "b"]], WIDE[["c", "d"]])
    compare(WIDE[:20], WIDE[20:])


def test_a_table_of_the_first_two_raters_names_the_others():
    table = cs.ContingencyTable.from_data(WIDE)
    with pytest.warns(cs.ContingencyWarning, match="not 'c', 'd'.* Ratings"):
        table.krippendorff_alpha()
    table.cramer_v()
    cs.ContingencyTable.from_data(WIDE, rows="a", columns="b").krippendorff_alpha()


def test_the_page_and_the_plot():
    before = WIDE.copy()
    ratings = cs.Ratings(WIDE)
    text = ratings.summary(method="wald").as_text()
    for result in (
        ratings.gwet_ac("quadratic"),
        ratings.by_rater()[3],
        ratings.by_category()[1],
    ):
        assert f"{result.estimate:.4f}" in text
    assert f"{WIDE.count().sum()}, {WIDE.count(axis=1).min()} to 4 an item" in text
    crowd = cs.Ratings(drawn(60, 30, 2)).summary(method="wald").as_text()
    assert "12 lowest of 30" in crowd
    drawn_shares = cs.Ratings.from_counts([[3, 0], [1, 2]]).plot().images[0].get_array()
    assert_allclose(drawn_shares, [[75, 25], [50, 50]])
    pd.testing.assert_frame_equal(WIDE, before)


@pytest.mark.parametrize(
    "frame, flags, call",
    [
        (WIDE, "--raters", lambda x: x),
        (WIDE, "--measure fleiss_kappa", lambda x: x.fleiss_kappa()),
        (WIDE, "--raters a b c d --per category", lambda x: x.by_category()),
        (
            LONG,
            "--item id --rater who --label y "
            "--measure krippendorff_alpha --level ratio",
            lambda x: x.krippendorff_alpha("ratio"),
        ),
        (
            WIDE,
            "--per rater --measure gwet_ac --agreement-weights linear "
            "--scores 0=1 1=2 2=9",
            lambda x: x.by_rater("gwet_ac", "linear", scores=[1, 2, 9]),
        ),
    ],
)
def test_the_command(frame, flags, call, tmp_path, capsys):
    frame.to_csv(path := tmp_path / "ratings.csv", index=False)
    assert main([str(path), *flags.split(), "--format", "tidy"]) == 0
    path.write_text(capsys.readouterr().out, "utf-8")
    columns = ["estimate", "ci_lower", "ci_upper", "nobs"]
    assert_allclose(pd.read_csv(path)[columns], call(cs.Ratings(WIDE)).tidy()[columns])


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--raters --rows a", "--rows does not apply"),
        ("--raters --measure cramer_v", "--measure is one of fleiss_kappa"),
        ("--level ordinal", "needs --measure krippendorff_alpha"),
        ("--raters --agreement-weights linear", "needs --measure"),
    ],
)
def test_the_command_refuses_flags_with_no_effect(flags, message, capsys):
    assert main(["ratings.csv", *flags.split()]) == 2
    assert message in capsys.readouterr().err
