"""Tells a table of videos to inspect from a table of pairs whose reference column was not recognised."""

import os
from collections.abc import Callable, Collection
from difflib import SequenceMatcher

from framegauge.errors import InputError
from framegauge.tables import Table, name_key
from framegauge.video.raw_description import has_raw_extension
from framegauge.video.readers.numbered_files import DECODERS, is_stored_video

_VIDEO_EXTENSIONS = frozenset(
    [
        ".y4m",
        ".fgrr",
        ".mp4",
        ".m4v",
        ".mov",
        ".mkv",
        ".webm",
        ".avi",
        ".ts",
        ".m2ts",
        ".mts",
        ".mxf",
        ".mpg",
        ".mpeg",
        ".flv",
        ".wmv",
        ".nut",
        ".ivf",
        ".obu",
        ".264",
        ".h264",
        ".265",
        ".h265",
        ".hevc",
    ]
)
_TEXT_EXTENSIONS = frozenset({".txt", ".log", ".csv", ".json", ".xml", ".srt", ".vtt", ".md", ".html"})
_NEAR_SPELLING = 0.8
_ROWS_SEARCHED = 200


def require_no_hidden_reference(
    table: Table, own: Collection[str | None], locate: Callable[[str], str]
) -> None:
    """Raises if a column, other than those in `own`, may have been meant as the reference."""
    for place, title in enumerate(table.header):
        if title in own:
            continue
        cells = dict.fromkeys(row[place] for row in table.rows if row[place])
        if _is_spelt_like_reference(title):
            sign = "is spelt like it"
        elif any(_names_a_video(locate(cell)) for cell in list(cells)[:_ROWS_SEARCHED]):
            sign = "names videos too"
        else:
            continue
        raise InputError(
            f"{table.lacks('reference', 'ref')}. {title!r} {sign}: if it holds the references, name it with "
            "--reference-column; to inspect the videos without any, give --reference-column none"
        )


def _is_spelt_like_reference(title: str) -> bool:
    key = name_key(title)
    return (
        key in ("refs", "reff", "rfe", "erf")
        or SequenceMatcher(None, key, "reference").ratio() >= _NEAR_SPELLING
    )


def _names_a_video(path: str) -> bool:
    """By its name, for the references may be on a disk that is not mounted; or by what is there."""
    extension = os.path.splitext(path)[1].lower()
    if extension in DECODERS or has_raw_extension(path):
        return True
    if extension in _VIDEO_EXTENSIONS:
        # Neither 1.264 nor H.264 is a file.
        return not extension[1:].isdigit() or os.path.exists(path)
    return extension not in _TEXT_EXTENSIONS and "\0" not in path and is_stored_video(path)
