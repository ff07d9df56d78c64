"""Models for one table of counts, fitted by maximum likelihood."""
