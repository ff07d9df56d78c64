"""The public names for frames."""

__all__: list[str] = []
