"""Labelled counts: categories, order, totals, missing values and pairing."""
