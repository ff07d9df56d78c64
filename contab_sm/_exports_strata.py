"""The public names for strata."""

__all__: list[str] = []
