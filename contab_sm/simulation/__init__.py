"""Simulation studies: running them, their workers, and what they find."""
