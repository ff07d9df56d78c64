"""Tests and pooled estimates over strata, on cells of shape (rows, columns, strata)."""
