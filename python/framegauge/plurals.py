"""Counts in words."""


def counted(count: int, noun: str, *, grouped: bool = False) -> str:
    """Such as `1 frame` or `1200 frames`; `grouped` writes the latter as `1,200 frames`."""
    figure = f"{count:,}" if grouped else str(count)
    return f"{figure} {noun}" if count == 1 else f"{figure} {noun}s"
