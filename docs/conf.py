"""Sphinx settings for the manual. ``make docs`` builds it into build/docs."""

import contab_sm

project = "contab_sm"
release = contab_sm.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
templates_path = ["_templates"]
html_theme = "furo"
html_title = "contab_sm"
html_show_copyright = False
myst_heading_anchors = 3

default_role = "py:obj"
autosummary_ignore_module_all = False
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_use_ivar = True
napoleon_use_rtype = False

# Hooks for those who write a measure or an estimator; development.md describes them.
_BUILT_FROM = (contab_sm.Measure, contab_sm.Dirichlet, contab_sm.BiasCorrected)
autosummary_context = {
    "without_members": [
        name
        for name in contab_sm.__all__
        if isinstance(kind := getattr(contab_sm, name), type)
        and issubclass(kind, (*_BUILT_FROM, Warning))
    ]
}
