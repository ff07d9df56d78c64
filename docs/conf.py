"""Sphinx settings for the manual. ``make docs`` builds it into build/docs."""

import inspect
import shutil
from collections.abc import Sequence
from pathlib import Path

from docutils import nodes

import contab_sm
from contab_sm.accessor import ContabAccessor

project = "contab_sm"
release = contab_sm.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx-mathjax-offline",
]
templates_path = ["_templates"]
html_theme = "furo"
html_title = "contab_sm"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
# The notebooks are stored with their output, which the tests keep current.
nb_execution_mode = "off"

default_role = "py:obj"
autosummary_ignore_module_all = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
# A docstring lists its sources without citing each in its text.
suppress_warnings = ["ref.citation"]


def _members(kind: type) -> list[str]:
    """The methods and properties that get a page of their own."""
    # The members of these are hooks for subclasses, which development.md describes.
    hooked = (contab_sm.Measure, contab_sm.Dirichlet, contab_sm.BiasCorrected, Warning)
    return [
        name
        for name, member in inspect.getmembers(kind)
        if not (issubclass(kind, hooked) or name[0] == "_" or name in dir(Sequence))
        and (inspect.isroutine(member) or inspect.isdatadescriptor(member))
    ]


_CLASSES = [getattr(contab_sm, name) for name in contab_sm.__all__] + [ContabAccessor]
autosummary_context = {
    "members_of": {x.__name__: _members(x) for x in _CLASSES if inspect.isclass(x)}
}


def _link_to_copies(app, name: str, source: list[str]) -> None:
    source[0] = source[0].replace("](../notebooks/", "](notebooks/")
    source[0] = source[0].replace("](../docs/", "](../")


def _trim_examples(app, doctree) -> None:
    """Drop the blank line that ends each example for doctest."""
    for block in doctree.findall(nodes.literal_block):
        if block.get("language") == "pycon":
            block.rawsource = block.astext().rstrip()
            block[:] = [nodes.Text(block.rawsource)]


def setup(app) -> None:
    """Sphinx reads only what is under docs/, so the notebooks are copied here."""
    copies = Path(app.srcdir, "notebooks")
    shutil.rmtree(copies, ignore_errors=True)
    copies.mkdir()
    for notebook in Path(app.srcdir).parent.glob("notebooks/*.ipynb"):
        shutil.copy2(notebook, copies)
    app.connect("source-read", _link_to_copies)
    app.connect("doctree-read", _trim_examples)
