"""The notebooks run from top to bottom, and are stored fit to be read."""

import ast
import re
import runpy
from pathlib import Path

import nbformat
import pytest

import contab_sm as cs

FOLDER = Path(__file__).parents[1] / "notebooks"
NAMES = sorted(path.stem for path in FOLDER.glob("*.ipynb"))

execute = runpy.run_path(str(FOLDER / "refresh.py"))["execute"]
each_notebook = pytest.mark.parametrize(
    "path", [FOLDER / f"{name}.ipynb" for name in NAMES], ids=NAMES
)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def picture_count(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def agreement_lines(notebook):
    text = "".join(output.get("text", "") for output in outputs(notebook))
    return re.findall(r"\d+ of \d+ figures agree", text)


def warnings_in(notebook):
    return [x.text for x in outputs(notebook) if x.get("name") == "stderr"]


def test_each_paper_has_a_notebook():
    authors = [name.split("_")[0] for name in NAMES]
    assert {"iki", "momozaki", "nakagawa"} < set(authors)
    assert authors.count("urasaki") == 2


@each_notebook
def test_runs_without_a_warning_and_as_stored(path):
    stored, fresh = nbformat.read(path, as_version=4), execute(path)
    assert warnings_in(fresh) == []
    assert picture_count(fresh) == picture_count(stored)
    assert agreement_lines(fresh) == agreement_lines(stored)


@each_notebook
def test_is_stored_with_clean_output(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert outputs(notebook)
    assert warnings_in(notebook) == []
    assert not any("execution" in cell.metadata for cell in cells)
    assert str(FOLDER.parent) not in str(outputs(notebook))
    assert path.stat().st_size < 1_000_000


@each_notebook
def test_calls_only_the_public_interface(path):
    cells = code_cells(nbformat.read(path, as_version=4))
    source = "\n".join(cell.source for cell in cells)
    assert re.findall(r".*contab_sm.*", source) == ["import contab_sm as cs"]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if ast.unparse(node.value) == "cs":
                assert node.attr in cs.__all__
            if ast.unparse(node.value) == "cs.datasets":
                assert node.attr in cs.datasets.__all__
