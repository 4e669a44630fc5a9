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

import framegauge as fg
from bench.experiments.frame_channel import CODINGS, store
from bench.experiments.frame_loss_material import SOURCES, Stream, streams
from framegauge.cli.display import print_table
from framegauge.video.compare.pairing import input_positions

CONTAINERS = ("mp4", "mkv", "ts")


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


def trials(stream: Stream, containers: Iterator[str], folder: Path, *, restamp: bool) -> list[Trial]:
    """One for each of the stream's growing losses."""
    size, codec = (stream.pictures[0].width, stream.pictures[0].height), CODINGS[stream.coding][0]
    outcomes = []
    for lost in stream.losses:
        path = folder / f"received.{next(containers)}"
        arrived = store(path, stream.packets, lost, codec, size, stream.fps, restamp=restamp)
        found = fg.diagnose(stream.pictures, path, fps=stream.fps, stretch=True, threads=1)
        outcomes.append(judge(found, arrived, len(stream.pictures)))
    return outcomes


def rises(ladders: Sequence[Sequence[Trial]], score: str, *, from_clean: bool) -> str:
    """Among all pairs of one stream's clips. The second has lost all that the first has, and more."""
    changes = [
        getattr(more, score) - getattr(less, score)
        for ladder in ladders
        for less, more in combinations(ladder, 2)
        if (less.lost == 0) == from_clean
    ]
    count = sum(change > 0 for change in changes)
    return f"{count} of {len(changes)}" + (f", by at most {max(changes):.3f}" if count else "")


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
        "mos above the clean stream's": rises(ladders, "mos", from_clean=True),
        "mos rises with further loss": rises(ladders, "mos", from_clean=False),
        "j341_like above the clean stream's": rises(ladders, "j341_like", from_clean=True),
        "j341_like rises with further loss": rises(ladders, "j341_like", from_clean=False),
    }


def run_group(group: str) -> None:
    containers = cycle(CONTAINERS)
    timed, restamped = [], []
    with tempfile.TemporaryDirectory() as folder:
        for stream in streams(group):
            timed.append(trials(stream, containers, Path(folder), restamp=False))
            restamped.append(trials(stream, containers, Path(folder), restamp=True))
    first, second = summary(timed), summary(restamped)
    header = (f"{group} sources", "with timestamps", "with the gaps closed")
    print_table(header, [[name, first[name], second[name]] for name in first])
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
