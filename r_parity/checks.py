"""The list of comparisons, which pytest and ``python -m r_parity`` both run."""

import importlib
from functools import partial
from pathlib import Path

from r_parity import against_others as others
from r_parity import against_reference as reference
from r_parity import against_simulations as simulations
from r_parity.cases import Named


def all_checks(replications=simulations.REPLICATIONS):
    """By name, functions that yield `Difference` objects."""
    checks = {}

    def add(function, *arguments, **options):
        name = "-".join([function.__name__, *map(str, arguments)])
        checks[name] = partial(function, *arguments, **options)

    for named in reference.MEASURES:
        add(reference.population_values, named)
        add(reference.published_tables, named)
        add(reference.random_tables, named)
    for named, replaced in reference.OWN_FUNCTIONS:
        add(reference.own_function, named, replaced=replaced)
    for study in simulations.STUDIES:
        add(simulations.simulation, study, replications=replications)

    add(others.independence)
    add(others.symmetry)
    add(others.marginal_homogeneity)
    for named in others.CLASSICAL:
        add(others.classical_value, named)
        add(others.classical_std_err, named)
    for named in others.SMOOTH:
        add(others.classical_estimators, named)
    for name in others.EFFECTSIZE_NAMES:
        for alpha in (0.05, 0.2):
            add(others.noncentral_interval, Named(name), alpha)
    add(others.noncentral_tails)
    # Each further topic lists its own comparisons, in a function ``register(add)``.
    for path in sorted(Path(__file__).parent.glob("against_*.py")):
        module = importlib.import_module(f"r_parity.{path.stem}")
        if hasattr(module, "register"):
            module.register(add)
    return checks
