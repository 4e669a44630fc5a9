"""framegauge plan"""

import math
import re
from typing import Annotated

from framegauge.cli.display import number, print_notes, print_table, progress_bar
from framegauge.cli.flags import models as flags
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.models import text_option
from framegauge.errors import UsageError
from framegauge.output.json_document import write_document
from framegauge.parametric import Plan, Rung, plan
from framegauge.parametric.units import format_bit_rate

# In 1,5M and 1,500k the comma may be part of one number.
_COMMA_IN_RATE = re.compile(r"(?:^|,)\s*\d{1,3},\d")
# 25,50 is a list, but 29,97 is one frame rate with a decimal comma.
_COMMA_IN_FPS = re.compile(r"(?<![\d.])(?:7,5|12,5|14,985|23,976|23,98|29,97|47,95|59,94|119,88)(?![\d.])")


def command(
    *,
    target: Annotated[
        list[str] | None,
        text_option("--target", "MOS", "Find the lowest bit rate for each MOS, as in 3,3.5,4."),
    ] = None,
    bitrate: Annotated[
        list[str] | None,
        text_option("--bitrate", "RATE", "Find the best settings for each bit rate, as in 800k,1.5M."),
    ] = None,
    max_bitrate: Annotated[
        str | None, text_option("--max-bitrate", "RATE", "A target that needs more is not reachable.")
    ] = None,
    fps: Annotated[
        list[str] | None,
        text_option("--fps", "RATES", "The frame rates to try; by default, fractions of the source's rate."),
    ] = None,
    size: Annotated[
        list[str] | None, text_option("--size", "SIZES", "The coded sizes to try, for the model scaled.")
    ] = None,
    display: flags.Display = None,
    sad: flags.Sad = None,
    ti: flags.Ti = None,
    source: flags.Source = None,
    source_fps: flags.SourceFps = None,
    model: flags.ModelName = None,
    codec: flags.Codec = None,
    loss: flags.Loss = None,
    content_class: flags.ContentClass = None,
    raw: flags.Raw = None,
    frames: flags.Frames = None,
    threads: Threads = None,
    json_path: JsonPath = None,
) -> None:
    """Choose the frame rate and size for a bit rate, or the lowest bit rate for a target MOS."""
    check_outputs(json_path, inputs=[*flags.model_file(model), *filter(None, [source])])
    for text in filter(_COMMA_IN_RATE.search, bitrate or []):
        raise UsageError(
            f"--bitrate {text} is ambiguous: write decimals with a point, and a unit on each rate"
        )
    for text in filter(_COMMA_IN_FPS.search, fps or []):
        raise UsageError(f"--fps {text} is ambiguous: write decimals with a point, or repeat --fps for each")
    with progress_bar("measuring") as progress:
        result = plan(
            target=_items(target), bitrate=_items(bitrate), max_bitrate=max_bitrate, fps=_items(fps),
            size=_items(size), display=display, sad=sad, ti=ti, codec=codec, loss=loss,
            content_class=content_class, source=source, source_fps=source_fps, model=model,
            raw=raw, frames=frames, threads=threads, progress=progress,
        )  # fmt: skip
    if json_path is not None:
        write_document(json_path, "plan", result.to_dict())
    if for_people(json_path):
        _print_plan(result)


def _items(texts: list[str] | None) -> list[str] | None:
    return [item for text in texts for item in text.split(",") if item.strip()] if texts else None


def _print_plan(result: Plan) -> None:
    flags.print_conditions(result.model, result.inputs)
    print()
    rows = [_cells(rung) for rung in result.rungs]
    header = [title for title, cell in rows[0].items() if cell]
    print_table(header, ([row[title] for title in header] for row in rows), text_columns=0)
    print_notes(result.notes)


def _cells(rung: Rung) -> dict[str, str]:
    return {
        "target": "" if rung.target is None else f"{rung.target:g}",
        "bit rate": "not reachable" if rung.bitrate is None else format_bit_rate(_rounded_up(rung.bitrate)),
        "frames/s": f"{rung.fps:.4g}",
        "size": str(rung.size or ""),
        "MOS": number(_shown_mos(rung), 2),
    }


def _shown_mos(rung: Rung) -> float:
    """A MOS that falls short is rounded down, so that it does not seem to reach its target."""
    return math.floor(100 * rung.mos) / 100 if rung.bitrate is None else rung.mos


def _rounded_up(bit_rate: float) -> float:
    """To the four digits that are shown, so that the rate as printed still reaches its target."""
    step = 10.0 ** (math.floor(math.log10(bit_rate)) - 3)
    return math.ceil(round(bit_rate / step, 6)) * step
