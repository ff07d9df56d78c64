"""Tests whose p-value is a sum over all tables with the observed margins."""
