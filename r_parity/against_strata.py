"""Strata, exact tests and 2 x 2 effects against stats, coin, vcd and metafor."""

import functools

import numpy as np

import contab_sm as cs
from r_parity import bridge
from r_parity.differences import largest_difference

#: fisher.test finds its limits with uniroot's default tolerance, on the scale of the
#: odds ratio or of its reciprocal, whichever is below 1.
UNIROOT = 1.3e-4
RISKS = {"OR": cs.OddsRatio(), "RR": cs.RiskRatio(), "RD": cs.RiskDifference()}
ADJUSTMENTS = {"holm": "holm", "bonferroni": "bonferroni", "fdr_bh": "BH"}


def register(add):
    for check in (
        *(fisher_test, one_sided_fisher_test, exact_interval, likelihood_ratio_test),
        *(trend_test, exact_mcnemar_test, mantelhaen_test, equal_odds, round_trip),
    ):
        add(check)
    for adjust in ADJUSTMENTS:
        add(cell_tests, adjust)
    for kind in ("general", "row_means", "correlation"):
        add(coin_cmh_test, kind)
    for name in RISKS:
        add(pooled_risks, name)


def _r_strata(name):
    return np.moveaxis(bridge.numbers("three_way", name), 2, 0)


def _tables(*shapes, mean=2.5):
    """Random tables with empty cells, but no empty row or column."""
    rng = np.random.default_rng(13)
    drawn = (rng.poisson(rng.gamma(2, mean / 2, x)) for x in shapes for _ in range(8))
    return [x for x in drawn if x.any(0).all() and x.any(1).all()]


@functools.cache
def _two_by_two_stacks():
    rng = np.random.default_rng(14)
    drawn = [rng.poisson(mean, (k, 2, 2)) for k, mean in [(3, 20), (8, 3), (40, 1)] * 4]
    return [_r_strata("UCBAdmissions"), _r_strata("Titanic"), *drawn]


@functools.cache
def _stacks():
    rng = np.random.default_rng(15)
    shapes = [(2, 3, 4), (6, 2, 5), (5, 4, 2), (30, 3, 3)]
    drawn = [rng.poisson(mean, x) for x in shapes for mean in (0.6, 4)]
    named = map(_r_strata, ("HairEyeColor", "esoph", "jobsatisfaction"))
    return [*named, *drawn, *_two_by_two_stacks()[:5]]


def _stratified(stack):
    return cs.StratifiedTable(stack, strata_axis=0)


def _in_r(function, stack, *arguments):
    return bridge.numbers(function, np.moveaxis(stack, 0, 2), *arguments)


def _figures(test):
    return [test.statistic, test.df, test.pvalue]


def _fisher(table, **options):
    return (
        cs.ContingencyTable(table).test_nominal_association("exact", **options).pvalue
    )


def fisher_test():
    tables = _tables((2, 2), (2, 6), (3, 3), (5, 3), (4, 4))
    tables += [*_r_strata("UCBAdmissions"), *_r_strata("jobsatisfaction")]
    ours = [_fisher(x) for x in tables]
    theirs = [bridge.numbers("fisher_pvalue", x)[0] for x in tables]
    # As logarithms, so that small p-values are held to the same relative error.
    yield largest_difference(
        "Fisher's exact test", "log p", np.log(ours), np.log(theirs), tables, 1e-9
    )


def one_sided_fisher_test():
    tables, sides = _tables((2, 2), (2, 2), mean=6), ("less", "greater")
    ours = [[_fisher(x, alternative=side) for side in sides] for x in tables]
    theirs = [[bridge.numbers("fisher_pvalue", x, y)[0] for y in sides] for x in tables]
    yield largest_difference("Fisher's exact test", "one-sided p", ours, theirs, tables)


def exact_interval():
    tables = [*_tables((2, 2), (2, 2), mean=5), *_r_strata("UCBAdmissions")]
    ours = [
        cs.ContingencyTable(x).odds_ratio().conf_int(method="exact") for x in tables
    ]
    theirs = [bridge.numbers("fisher_limits", x) for x in tables]
    with np.errstate(divide="ignore"):
        ours, theirs = (
            np.where(np.less(x, 1), x, 2 - 1 / np.array(x)) for x in (ours, theirs)
        )
    yield largest_difference(
        "Odds ratio", "exact limits", ours, theirs, tables, UNIROOT
    )


def likelihood_ratio_test():
    tables = [*_tables((2, 2), (3, 4)), *_r_strata("HairEyeColor")]
    ours = [
        _figures(cs.ContingencyTable(x).test_nominal_association("likelihood_ratio"))
        for x in tables
    ]
    theirs = [bridge.numbers("likelihood_ratio", x) for x in tables]
    yield largest_difference("Likelihood-ratio test", "G2, df, p", ours, theirs, tables)


def trend_test():
    tables = [*_tables((2, 3), (2, 6)), _r_strata("UCBAdmissions").sum(2).T]
    ours, theirs = [], []
    for table in tables:
        scores = np.arange(table.shape[1]) ** 1.5
        ours.append(_figures(cs.ContingencyTable(table).test_trend(scores))[::2])
        theirs.append(bridge.numbers("trend_test", table, scores))
    yield largest_difference("Cochran-Armitage test", "X2, p", ours, theirs, tables)


def exact_mcnemar_test():
    tables = [x for x in _tables((2, 2), (2, 2), mean=6) if x[0, 1] + x[1, 0]]
    ours = [cs.ContingencyTable(x).symmetry("exact").pvalue for x in tables]
    theirs = [bridge.numbers("exact_mcnemar", x)[0] for x in tables]
    yield largest_difference("McNemar's exact test", "p", ours, theirs, tables)


def cell_tests(adjust):
    tables = [*_tables((4, 4)), *_r_strata("HairEyeColor")]
    frames = (cs.ContingencyTable(x).test_cells(adjust) for x in tables)
    ours = [[*x["residual"], *x["pvalue_adjusted"]] for x in frames]
    theirs = [bridge.numbers("cell_tests", x, ADJUSTMENTS[adjust]) for x in tables]
    yield largest_difference("Tests of cells", adjust, ours, theirs, tables)


def mantelhaen_test():
    subject, stacks = "Cochran-Mantel-Haenszel", _stacks()
    ours = [_figures(_stratified(x).test_association()) for x in stacks]
    theirs = [_in_r("mantelhaen", x)[:3] for x in stacks]
    yield largest_difference(subject, "mantelhaen.test", ours, theirs, stacks)
    stacks = _two_by_two_stacks()
    pooled = (_stratified(x).pooled(cs.OddsRatio()) for x in stacks)
    ours = [[x.estimate, *x.conf_int()] for x in pooled]
    theirs = [_in_r("mantelhaen", x)[3:] for x in stacks]
    yield largest_difference("Odds ratio", "mantelhaen.test", ours, theirs, stacks)


def coin_cmh_test(kind):
    ours, theirs = [], []
    for stack in _stacks():
        rows, columns = (np.arange(size) ** 1.5 for size in stack.shape[1:])
        scores = (
            rows if kind == "correlation" else None,
            None if kind == "general" else columns,
        )
        ours.append(_figures(_stratified(stack).test_association(kind, *scores)))
        theirs.append(_in_r("coin_cmh", stack, *scores))
    subject = "Cochran-Mantel-Haenszel"
    yield largest_difference(subject, f"coin, {kind}", ours, theirs, _stacks())


def equal_odds():
    # metafor keeps a degree of freedom for a stratum with an empty margin.
    stacks = [x[x.any(1).all(1) & x.any(2).all(1)] for x in _two_by_two_stacks()]
    ours = [
        [
            x
            for adjust in (False, True)
            for x in _figures(table.test_equal_odds(adjust))[::2]
        ]
        for table in map(_stratified, stacks)
    ]
    theirs = [_in_r("metafor_equal_odds", x) for x in stacks]
    yield largest_difference("Odds ratio", "Breslow-Day, Tarone", ours, theirs, stacks)


def pooled_risks(name):
    measure, stacks = RISKS[name], _two_by_two_stacks()
    scaled = np.log if measure.log_scale else np.array

    def limits(pooled):
        return scaled([pooled.estimate, *pooled.conf_int()])

    ours = [limits(_stratified(x).pooled(measure)) for x in stacks]
    theirs = [_in_r("metafor_mantel_haenszel", x[x.any((1, 2))], name) for x in stacks]
    yield largest_difference(measure.name, "rma.mh", ours, theirs, stacks)

    full = [kept for x in stacks if len(kept := x[x.all((1, 2))]) > 1]
    pooled = (_stratified(x).pooled(measure, "inverse_variance") for x in full)
    ours = [[*limits(x), *_figures(x.heterogeneity)[::2]] for x in pooled]
    theirs = [_in_r("metafor_inverse_variance", x, name) for x in full]
    yield largest_difference(measure.name, "rma.uni, Q", ours, theirs, full)

    stack = np.concatenate(full)
    each = _stratified(stack).estimate(measure)
    std_err = each.std_err / each.estimate if measure.log_scale else each.std_err
    ours = np.column_stack([scaled(each.estimate), std_err])
    theirs = _in_r("metafor_each", stack, name)
    yield largest_difference(measure.name, "escalc", ours, theirs, stack)


def round_trip():
    names = ["UCBAdmissions", "HairEyeColor", "esoph"]
    tables = [cs.StratifiedTable.from_r(bridge.call("three_way", x)) for x in names]
    ours = [_figures(x.test_association()) for x in tables]
    theirs = [bridge.numbers("mantelhaen", x.to_r())[:3] for x in tables]
    subject = "Cochran-Mantel-Haenszel"
    yield largest_difference(subject, "from_r, to_r", ours, theirs, names)
