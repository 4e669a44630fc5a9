"""Shows an inspection to people."""

from typing import TextIO

from framegauge.cli.display import print_notes, print_table, printable
from framegauge.cli.score_table import describe_video, print_scores
from framegauge.errors import OutputError
from framegauge.results.inspection import Inspection, InspectionEvent
from framegauge.results.saved import SavedResult
from framegauge.video.times import clock_text

_EVENTS_SHOWN = 50


class LiveLines:
    """Prints events as they happen, for whoever watches a live stream."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self.has_printed = False
        self.failure: OSError | OutputError | None = None
        """To be raised once the results are safe."""

    def show(self, event: InspectionEvent, has_ended: bool) -> None:
        """If nobody is reading any more, it ends the inspection as Ctrl-C would."""
        rest = f"to {clock_text(event.end)} ({event.duration:.3f} s)" if has_ended else "and still going on"
        try:
            print(f"{event.kind} from {clock_text(event.start)} {rest}", file=self._file, flush=True)
        except (OSError, OutputError) as error:
            self.failure = error
            raise KeyboardInterrupt from None
        self.has_printed = True


def print_inspection(saved: SavedResult, after_sightings: bool) -> None:
    inspection = saved.result
    assert isinstance(inspection, Inspection)
    rate = "" if saved.bitrate is None else f", {saved.bitrate / 1000:.1f} kbit/s"
    video = describe_video(inspection.frame_count, inspection.video)
    if after_sightings:
        print()
    print(f"{printable(inspection.distorted)}  ({video}{rate})\n")
    if inspection.scores:
        print_scores([inspection])
        print()
    _print_events(inspection)
    if inspection.notes:
        print()
        print_notes(inspection.notes)


def _print_events(inspection: Inspection) -> None:
    events, rules = inspection.events, inspection.details["events"]
    if not events:
        freeze, black = rules["freeze_duration"], rules["black_duration"]
        print(f"No freeze of {freeze:g} s or more, and no black frames for {black:g} s or more.")
        return
    rows = (
        (
            event.kind,
            clock_text(event.start),
            clock_text(event.end),
            f"{event.duration:.3f}",
            f"{event.start_frame}-{event.end_frame}" if event.frames > 1 else str(event.start_frame),
        )
        for event in events[:_EVENTS_SHOWN]
    )
    print_table(("event", "from", "to", "seconds", "frames"), rows)
    if len(events) > _EVENTS_SHOWN:
        print(f"and {len(events) - _EVENTS_SHOWN} more; --events-csv and --json have them all")
