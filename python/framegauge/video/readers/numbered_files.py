"""Finds the pictures that a folder or a pattern such as `frames/f%04d.png` stands for."""

import os
import re
from collections import defaultdict
from itertools import pairwise
from typing import TypeGuard

from framegauge.choices import some_of
from framegauge.errors import InputError

DECODERS = {
    ".png": "png", ".jpg": "mjpeg", ".jpeg": "mjpeg", ".bmp": "bmp", ".tif": "tiff", ".tiff": "tiff",
    ".tga": "targa", ".ppm": "ppm", ".pgm": "pgm", ".pbm": "pbm", ".pnm": "ppm", ".pam": "pam", ".pfm": "pfm",
    ".dpx": "dpx", ".exr": "exr", ".hdr": "hdr", ".sgi": "sgi", ".qoi": "qoi", ".webp": "webp",
    ".jp2": "jpeg2000", ".j2k": "jpeg2000", ".j2c": "jpeg2000", ".jls": "jpegls",
    ".gif": None, ".avif": None, ".heic": None, ".heif": None, ".jxl": None,
}  # fmt: skip
"""The extensions of pictures, each with the decoder that takes a whole file, if there is one."""
_NUMBER = re.compile("([0-9]+)")
_PLACEHOLDER = re.compile("%(?:0?([0-9]{1,2}))?d")


def is_sequence(video: object) -> TypeGuard[str | os.PathLike[str]]:
    """A file that is really named like a pattern is that file."""
    if not isinstance(video, str | os.PathLike):
        return False
    path = os.fsdecode(video)
    if os.path.isdir(path):
        return path != "-"
    is_pattern = _PLACEHOLDER.search(os.path.basename(path)) and "://" not in path
    return bool(is_pattern) and not os.path.lexists(path)


def is_stored_video(path: str) -> bool:
    """Whether there is an ordinary file or a whole sequence at `path`."""
    try:
        return bool(pictures_of(path)) if is_sequence(path) else os.path.isfile(path)
    except InputError:
        return False


def pictures_of(sequence: str | os.PathLike[str]) -> list[str]:
    """Their paths, in the order of their numbers."""
    name = os.fsdecode(sequence)
    if os.path.isfile(name):
        return [name]
    folder, pattern = (name, None) if os.path.isdir(name) else os.path.split(name)
    try:
        with os.scandir(folder or ".") as entries:
            files = [entry.name for entry in entries if not entry.is_dir()]
    except FileNotFoundError:
        raise InputError(f"{name}: no such folder as {folder}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    chosen = _in_folder(name, files) if pattern is None else _matching(name, pattern, files)
    return [os.path.join(folder, file) for file in chosen]


def _matching(name: str, pattern: str, files: list[str]) -> list[str]:
    before, width, after, *more = _PLACEHOLDER.split(pattern)
    if more:
        raise InputError(f"{name} has more than one number in its pattern")
    before, after = (re.escape(text.replace("%%", "%")) for text in (before, after))
    matches = filter(None, (re.fullmatch(f"{before}([0-9]+){after}", file) for file in files))
    numbered = sorted(
        (int(match[1]), match[0])
        for match in matches
        if not width or match[1] == str(int(match[1])).zfill(int(width))
    )
    if not numbered:
        raise InputError(f"{name}: no such file, and no files match it as a pattern")
    _require_consecutive(name, numbered)
    return [file for _, file in numbered]


def _in_folder(name: str, files: list[str]) -> list[str]:
    # Hidden files include the `._name.png` that macOS leaves beside each file.
    pictures = [file for file in files if os.path.splitext(file)[1].lower() in DECODERS and file[0] != "."]
    if not pictures:
        raise InputError(f"{name} is a folder that holds no pictures, such as PNG, JPEG, TIFF or EXR files")
    pictures.sort(key=lambda file: (_natural_parts(file), file))
    series: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for file in pictures:
        series[tuple(_NUMBER.split(file.lower())[::2])].append(file)
    if len(series) == len(pictures):
        return pictures
    if len(series) > 1:
        longest = max(series.values(), key=len)
        raise InputError(
            f"{name} holds pictures of more than one series ({some_of(own[0] for own in series.values())}); "
            f"name one with a pattern, such as {os.path.join(name, _pattern_of(longest))}"
        )
    place = _counting_place(pictures)
    # Where an earlier number changes, as in `shot2_0001.png`, the count may start again.
    runs: dict[tuple[str, ...], list[tuple[int, str]]] = defaultdict(list)
    for file in pictures:
        parts = _NUMBER.split(file)
        runs[tuple(parts[1:place:2])].append((int(parts[place]), file))
    if len(runs) == len(
        pictures
    ):  # Each has a number of its own, and what follows is a label such as a time.
        place = _counting_place(pictures, last=False)
        runs = {(): [(int(_NUMBER.split(file)[place]), file) for file in pictures]}
    for run in runs.values():
        _require_consecutive(name, run)
    return pictures


def _natural_parts(file: str) -> list[str | int]:
    return [int(part) if place % 2 else part for place, part in enumerate(_NUMBER.split(file.lower()))]


def _counting_place(files: list[str], last: bool = True) -> int:
    """Which of the parts of the names is the last, or the first, number that changes."""
    columns = list(zip(*map(_NUMBER.split, files), strict=True))
    changing = [place for place in range(1, len(columns), 2) if len(set(columns[place])) > 1]
    if not changing:
        raise InputError(f"{files[0]} and {files[1]} differ only in their letter case")
    return changing[-1 if last else 0]


def _pattern_of(files: list[str]) -> str:
    parts = _NUMBER.split(files[0].replace("%", "%%"))
    place = _counting_place(files)
    parts[place] = f"%0{len(parts[place])}d" if len(parts[place]) > 1 and parts[place][0] == "0" else "%d"
    return "".join(parts)


def _require_consecutive(name: str, numbered: list[tuple[int, str]]) -> None:
    for (number, file), (next_number, next_file) in pairwise(numbered):
        if next_number == number:
            raise InputError(f"{name} has two pictures with the number {number}: {file} and {next_file}")
        if next_number > number + 1:
            missing = (
                f"{number + 1} is" if next_number == number + 2 else f"{number + 1} to {next_number - 1} are"
            )
            raise InputError(
                f"{name} has a gap in its numbers: {missing} missing, between {file} and {next_file}"
            )
