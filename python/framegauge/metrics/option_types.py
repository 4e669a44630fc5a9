"""Parsers for `Option.parse`."""

import math
from collections.abc import Callable

from framegauge.arguments import whole_numbers_text
from framegauge.choices import find_choice

AUTO = "auto"


def number_between(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return value

    return parse


def whole_number_between(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ValueError(whole_numbers_text(low, high))
        return int(text)

    return parse


def one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if (found := find_choice(text, choices)) is None:
            raise ValueError(f"one of {', '.join(choices)}")
        return found

    return parse


def or_auto(parse: Callable[[str], float]) -> Callable[[str], float | str]:
    def parse_or_auto(text: str) -> float | str:
        try:
            return AUTO if text.lower() == AUTO else parse(text)
        except ValueError as error:
            raise ValueError(f"{AUTO}, or {error}") from None

    return parse_or_auto
