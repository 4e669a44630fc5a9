"""Markdown tables, printed row by row as the figures come."""


def print_header(*headings: str) -> None:
    print()
    print_row(*headings)
    print_row(*["---"] * len(headings))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def verdict(value: float, least: float | None = None, most: float | None = None) -> str:
    if least is not None:
        return f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        return f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    return ""
