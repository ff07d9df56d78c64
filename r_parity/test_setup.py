"""scripts/setup_r.sh, run with nothing but mock commands on its PATH."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import conftest
from r_parity import bridge
from r_parity.bridge import INSTALL_R

ROOT = Path(__file__).parents[1]
SHELL = shutil.which("sh")
pytestmark = pytest.mark.skipif(not SHELL, reason="needs a POSIX shell")

# The files "r" and "rpy2" in the working directory stand for what is installed.
MOCKS = {
    "id": 'echo "$USER_ID"',
    "sudo": '[ "$1" = -n ] && [ "$SUDO" = free ] && shift && "$@"',
    "apt-get": '[ "$APT" = works ] && if [ "$1" = install ]; then : >r; fi',
    "Rscript": '[ -e r ] && case "$2" in *getRversion*) echo "$NEW_R";; esac',
    "python": """case "$*" in
        *"pip install"*) [ "$PIP" = works ] && : >rpy2;;
        -c*) [ -e rpy2 ];;
    esac""",
}
DEFAULTS = {"USER_ID": "0", "APT": "works", "PIP": "works", "NEW_R": "FALSE"}


@pytest.fixture
def set_up(tmp_path):
    """Run the script, and return the process and the commands that it called."""
    commands = tmp_path / "bin"
    commands.mkdir()
    for name in ("env", "true"):
        (commands / name).symlink_to(shutil.which(name))
    for name, body in MOCKS.items():
        (commands / name).write_text(f'#!{SHELL}\necho "{name} $*" >>calls\n{body}\n')
        (commands / name).chmod(0o755)

    def run(installed=(), without=(), **variables):
        for name in installed:
            (tmp_path / name).touch()
        for name in without:
            (commands / name).unlink()
        (tmp_path / "calls").write_text("")
        process = subprocess.run(
            [SHELL, ROOT / "scripts/setup_r.sh", "python"],
            cwd=tmp_path,
            env={"PATH": str(commands), **DEFAULTS, **variables},
            capture_output=True,
            text=True,
        )
        return process, (tmp_path / "calls").read_text()

    return run


@pytest.mark.parametrize("user", [{}, {"USER_ID": "1000", "SUDO": "free"}])
def test_installs_everything_once(set_up, user):
    process, calls = set_up(CI="true", **user)
    assert process.returncode == 0
    assert "Installing R" in process.stdout
    assert INSTALL_R.partition("install ")[2] in calls
    assert ("sudo -n env" in calls) == bool(user)
    assert "pip install" in calls

    process, calls = set_up(CI="true", **user)
    assert (process.returncode, process.stdout, process.stderr) == (0, "", "")
    assert "install" not in calls


@pytest.mark.parametrize(
    "new_r, requirement", [("FALSE", "rpy2==3.5.17"), ("TRUE", "rpy2>=3.6")]
)
def test_chooses_rpy2_by_the_version_of_r(set_up, new_r, requirement):
    process, calls = set_up(installed=["r"], NEW_R=new_r)
    assert process.returncode == 0
    assert calls.index("pip uninstall") < calls.index(requirement)
    assert "apt-get" not in calls


@pytest.mark.parametrize("ci, status", [("", 0), ("true", 1)])
@pytest.mark.parametrize(
    "obstacle",
    [
        {"USER_ID": "1000", "SUDO": "asks"},
        {"USER_ID": "1000", "without": ["sudo", "Rscript"]},
        {"without": ["apt-get"]},
        {"APT": "fails"},
    ],
)
def test_prints_the_line_that_installs_r(set_up, obstacle, ci, status):
    process, calls = set_up(CI=ci, **obstacle)
    assert process.returncode == status
    assert INSTALL_R in process.stderr.splitlines()
    assert "pip" not in calls


@pytest.mark.parametrize("ci, status", [("", 0), ("true", 1)])
def test_says_when_rpy2_does_not_work(set_up, ci, status):
    process, _ = set_up(installed=["r"], PIP="fails", CI=ci)
    assert process.returncode == status
    assert "need rpy2" in process.stderr


def test_without_r_the_tests_are_collected_and_skipped(tmp_path):
    (tmp_path / "rpy2.py").write_text("raise RuntimeError('no R here')")
    options = ["-q", "-rs", "-p", "no:cacheprovider", "-k", "agrees and independence"]
    process = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "r_parity"],
        cwd=ROOT,
        env=os.environ | {"CI": "", "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stdout
    assert re.search(r"\n\d+ skipped, \d+ deselected in", process.stdout)
    assert INSTALL_R in process.stdout


def test_in_ci_a_skip_is_a_failure(monkeypatch):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setattr(bridge, "why_unavailable", lambda: "no R here")
    needs_r = SimpleNamespace(get_closest_marker=lambda name: name == "r")
    # A skip has to be caught too, or it would skip this test.
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as outcome:
        conftest.pytest_runtest_setup(needs_r)
    assert outcome.type is pytest.fail.Exception
