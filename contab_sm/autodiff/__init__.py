"""Exact derivatives: `Jet`, and the cells that it starts from."""
