"""From labelled counts to fitted models."""

from dataclasses import replace

import pandas as pd

from contab_sm._checks import check_option, warn
from contab_sm._messages import listed, say
from contab_sm.counts.labelled import Counts
from contab_sm.counts.order_notes import order_notes, order_warnings
from contab_sm.counts.pairing import align_square, shares_categories
from contab_sm.inference.models.catalogue import MODELS
from contab_sm.results.model_fit import STATISTICS, ModelFit, not_converged
from contab_sm.results.sampled import require_observations


def fit_model(name: str, counts: Counts) -> ModelFit:
    """Fit one model, or say why it does not apply."""
    check_option("The model", name, MODELS)
    _require_counts(counts)
    counts = _counts_for(name, counts)
    if MODELS[name].ordinal:
        order_warnings(counts)
    return _fitted(name, counts)


def compare_models(counts: Counts) -> pd.DataFrame:
    """A row for each model that applies. The notes in ``attrs`` name the others."""
    _require_counts(counts)
    rows, tables = {}, {}
    notes: list[str] = []
    left_out: dict[str, list[str]] = {}
    for name, model in MODELS.items():
        try:
            if model.square and not shares_categories(counts):
                raise ValueError("Rows and columns are not the same categories.")
            own = _counts_for(name, counts)
        except ValueError as error:
            left_out.setdefault(str(error), []).append(name)
            continue
        fit, tables[name] = _fitted(name, own), own
        rows[name] = [getattr(fit, x) for x in STATISTICS]
        rows[name] += [model.ordinal, fit.converged]
        notes += own.notes
    notes += [f"Left out: {listed(names, 9)}. {why}" for why, names in left_out.items()]
    index = pd.Index(rows, name="model")
    frame = pd.DataFrame(rows.values(), index, [*STATISTICS, "uses_order", "converged"])
    frame.attrs["notes"] = list(dict.fromkeys(notes))
    # Many tables have no order, so a doubtful one gets a warning only if it decides.
    best = [x for x in frame[["aic", "bic"]].idxmin() if MODELS[x].ordinal]
    if best:
        order_warnings(tables[best[0]])
    return frame


def _require_counts(counts: Counts) -> None:
    require_observations(counts, "A model fit")
    if not counts.has_nobs:
        raise ValueError(
            say("A model fit needs counts: give the sample size as `nobs=`.")
        )


def _counts_for(name: str, counts: Counts) -> Counts:
    model = MODELS[name]
    if model.square:
        counts = align_square(counts, model.ordinal)
    if model.ordinal:
        axes = {"the rows": counts.rows, "the columns": counts.columns}
        counts = replace(counts, notes=(*counts.notes, *order_notes(axes)))
    return counts


def _fitted(name: str, counts: Counts) -> ModelFit:
    fit = ModelFit(name, counts)
    if not fit.converged:
        warn(not_converged(name))
    return fit
