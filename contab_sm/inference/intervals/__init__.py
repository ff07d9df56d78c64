"""Confidence intervals, one construction a file."""
