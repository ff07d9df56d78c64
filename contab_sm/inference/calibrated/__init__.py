"""The calibrated estimate and interval, which invert simulated tests."""
