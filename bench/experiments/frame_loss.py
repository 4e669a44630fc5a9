"""How well `diagnose` pairs, counts and scores streams that have lost whole frames.

    python -m bench.experiments.frame_loss [--sources held-out|tuning|all]

Needs scikit-video, and the clips in the folder that FRAMEGAUGE_TEST_DATA names. No threshold was set on the
held-out sources.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from itertools import combinations, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

import framegauge as fg
from bench.experiments.frame_channel import CODINGS, store
from bench.experiments.frame_loss_material import SOURCES, Stream, streams
from framegauge.arrays import Doubles, Samples
from framegauge.cli.display import print_table
from framegauge.video.compare.comparison import open_comparison
from framegauge.video.compare.pairing import input_positions

CONTAINERS = ("mp4", "mkv", "ts")
FORMS = ("with timestamps", "with frame numbers only", "with pictures alone")
FREEZES = (0, 1, 2, 4, 10, 25)
_FREEZE_STARTS = 7, 19, 30

Planes = tuple[Samples, ...]


class Trial(NamedTuple):
    arrived: int
    withheld: int
    """Frames that arrived, and for which the decoder gave no picture."""
    right_pairs: int
    lost: int
    counted: int
    gaps_are_exact: bool
    is_transmission: bool
    notes_a_change_of_rate: bool
    mos: float
    j341_like: float
    shown_error: float = 0.0
    """The mean squared luma error of what a player shows, which holds a picture until the next one comes."""


def judge(found: fg.Diagnosis, arrived: Sequence[int], frame_count: int) -> Trial:
    """`arrived` holds the reference frame that each distorted frame truly shows."""
    details = found.result.details
    pairs = [input_positions(details, scored) for scored in range(found.result.frame_count)]
    given = pairs[-1][1] + 1 + details["alignment"]["unscored"]["distorted"]["end"]
    steps = {place: arrived[place] - arrived[place - 1] for place in range(1, len(arrived))}
    gaps = {event.start_frame: event.frames for event in found.events if event.kind == "dropped_frames"}
    return Trial(
        len(arrived),
        len(arrived) - given,
        sum(arrived[distorted] == reference for reference, distorted in pairs),
        frame_count - len(arrived),
        sum(gaps.values()),
        gaps == {place: step - 1 for place, step in steps.items() if step > 1},
        found.impairment == "transmission",
        any("change of frame rate" in note for note in found.notes),
        found.mos,
        found.scores["j341_like"],
    )


def decoded(path: Path) -> list[Planes]:
    """The pictures, without their times, their numbers or the decoder's reports."""
    with open_comparison(path, path, threads=1) as comparison:
        return [tuple(plane.copy() for plane in frame.planes) for _, frame in comparison]


def shown_error(stream: Stream, pictures: Sequence[Planes], arrived: Sequence[int]) -> float:
    """It uses the true places of the frames, and nothing that `diagnose` finds."""
    on_show = np.searchsorted(arrived, np.arange(len(stream.pictures)), side="right") - 1
    errors = [
        np.square(due.to_ndarray()[: due.height] - pictures[min(place, len(pictures) - 1)][0].astype(float))
        for due, place in zip(stream.pictures, on_show, strict=True)
    ]
    return float(np.mean(errors))


def diagnose(stream: Stream, received: Path | list[Planes]) -> fg.Diagnosis:
    return fg.diagnose(stream.pictures, received, fps=stream.fps, stretch=True, threads=1)


def stored(stream: Stream, path: Path, lost: frozenset[int], *, restamp: bool = False) -> list[int]:
    size, codec = (stream.pictures[0].width, stream.pictures[0].height), CODINGS[stream.coding][0]
    return store(path, stream.packets, lost, codec, size, stream.fps, restamp=restamp)


def loss_trials(stream: Stream, containers: Iterator[str], folder: Path) -> dict[str, list[Trial]]:
    """In each form, one for each of the stream's growing losses."""
    outcomes: dict[str, list[Trial]] = {form: [] for form in FORMS}
    for restamp in (False, True):
        for lost in stream.losses:
            path = folder / f"received.{next(containers)}"
            arrived = stored(stream, path, lost, restamp=restamp)
            pictures = decoded(path)
            error = shown_error(stream, pictures, arrived)
            for form in FORMS[1:] if restamp else FORMS[:1]:
                found = diagnose(stream, pictures if form == FORMS[2] else path)
                outcomes[form].append(judge(found, arrived, len(stream.pictures))._replace(shown_error=error))
    return outcomes


def freeze_trials(stream: Stream, start: int, folder: Path) -> list[Trial]:
    """The clean pictures, with a longer and longer freeze. Only their scores and errors mean anything."""
    every = stored(stream, path := folder / "clean.mkv", frozenset())
    clean, outcomes = decoded(path), []
    for length in FREEZES:
        pictures = [clean[start if start < place <= start + length else place] for place in every]
        trial = judge(diagnose(stream, pictures), every, len(every))
        outcomes.append(trial._replace(lost=length, shown_error=shown_error(stream, pictures, every)))
    return outcomes


def rises(ladders: Sequence[Sequence[Trial]]) -> dict[str, str]:
    """Among all pairs of one stream's clips. The second has lost all that the first has, and more."""
    pairs = [pair for ladder in ladders for pair in combinations(ladder, 2)]
    groups = {
        "above the clean stream's": [(less, more) for less, more in pairs if not less.lost],
        "rises with further loss": [(less, more) for less, more in pairs if less.lost],
    }
    rows = {}
    for score in ("mos", "j341_like"):
        for name, group in groups.items():
            changes = np.array([getattr(more, score) - getattr(less, score) for less, more in group])
            looks_better = np.array([more.shown_error < less.shown_error for less, more in group])
            rows[f"{score} {name}"] = _rises_text(changes)
            rows[f"  of those where less error is shown ({score}, {name.split()[0]})"] = _rises_text(
                changes[looks_better]
            )
    return rows


def _rises_text(changes: Doubles) -> str:
    count = np.count_nonzero(changes > 0)
    return f"{count} of {len(changes)}" + (f", by at most {changes.max():.4f}" if count else "")


def summary(ladders: Sequence[Sequence[Trial]]) -> dict[str, str]:
    every = [trial for ladder in ladders for trial in ladder]
    lossy, clean = ([trial for trial in every if bool(trial.lost) == has_loss] for has_loss in (True, False))

    def total(field: str, among: Sequence[Trial] = every) -> int:
        return sum(getattr(trial, field) for trial in among)

    return {
        "frames withheld by the decoder": f"{total('withheld')} of {total('arrived')}",
        "pairs right": f"{total('right_pairs') / total('arrived'):.2%}",
        "missing frames counted": f"{total('counted')} of {total('lost')}",
        "lossy clips with every gap exact": f"{total('gaps_are_exact', lossy)} of {len(lossy)}",
        "lossy clips found": f"{total('is_transmission', lossy)} of {len(lossy)}",
        "false alarms": f"{total('is_transmission', clean)} of {len(clean)}",
        "false changes of frame rate": f"{total('notes_a_change_of_rate')} of {len(every)}",
        **rises(ladders),
    }


def run_group(group: str) -> None:
    containers, starts = cycle(CONTAINERS), cycle(_FREEZE_STARTS)
    losses, freezes = [], []
    with tempfile.TemporaryDirectory() as folder:
        for stream in streams(group):
            losses.append(loss_trials(stream, containers, Path(folder)))
            freezes.append(freeze_trials(stream, next(starts), Path(folder)))
    columns = [summary([of_stream[form] for of_stream in losses]) for form in FORMS]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table((f"{group} sources", *FORMS), rows)
    print()
    print_table((f"{group} sources", "with a freeze"), [list(row) for row in rises(freezes).items()])
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sources", choices=[*SOURCES, "all"], default="all", type=str.lower)
    chosen = parser.parse_args().sources
    if not os.environ.get("FRAMEGAUGE_TEST_DATA"):
        parser.error("set FRAMEGAUGE_TEST_DATA to the folder that holds clips/ and formats/")
    for group in SOURCES:
        if chosen in (group, "all"):
            run_group(group)


if __name__ == "__main__":
    main()
