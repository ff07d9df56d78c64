"""Shared by the tests, the doctests and the comparisons with R."""

import os
import sys

import pytest

from r_parity import bridge

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def pytest_itemcollected(item):
    if item.name.endswith((".from_r", ".to_r")):
        item.add_marker("r")


def pytest_runtest_setup(item):
    """Tests marked ``r`` are skipped without R, except in CI, where they fail."""
    if item.get_closest_marker("r") and (reason := bridge.why_unavailable()):
        if os.environ.get("CI") == "true":
            pytest.fail(f"CI may not skip the R tests: {reason}", pytrace=False)
        pytest.skip(reason)
