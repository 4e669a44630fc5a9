"""The flags that `predict` and `plan` share, and how both show what the model was given."""

from collections.abc import Mapping
from typing import Annotated, Any

from framegauge.cli.display import printable
from framegauge.cli.parameters import Option
from framegauge.parametric.forms import FORMS
from framegauge.parametric.model import Model
from framegauge.parametric.presets import G1070_SETS
from framegauge.parametric.quantities import QUANTITIES
from framegauge.video.sizes import SIZE_FORMS


def text_option(flag: str, metavar: str, explanation: str) -> Option:
    return Option(flag, metavar=metavar, help=explanation)


ModelName = Annotated[
    str | None,
    text_option(
        "--model",
        "MODEL",
        f"One of {', '.join(FORMS)}, or a file saved by fit. "
        "The default is the model joskowicz, or the model scaled for pictures above SD. "
        f"g1070:set=N picks a coefficient set ({', '.join(map(str, G1070_SETS))}).",
    ),
]
Display = Annotated[str | None, text_option("--display", "SIZE", f"The size on the screen: {SIZE_FORMS}.")]
Sad = Annotated[str | None, text_option("--sad", "X", "The source's activity: mean SAD per pixel.")]
Ti = Annotated[str | None, text_option("--ti", "X", "The source's mean TI at 2160p, for the model scaled.")]
Codec = Annotated[
    str | None,
    text_option("--codec", "NAME", "For the model scaled: h264 (the default), hevc, vp9, av1 or vvc."),
]
Loss = Annotated[str | None, text_option("--loss", "PERCENT", "Packet loss, for g1070.")]
ContentClass = Annotated[
    str | None,
    text_option("--content-class", "NAME", "For a fitted ries, khan or ou: low, medium, high, or your own."),
]
Source = Annotated[
    str | None,
    text_option("--source", "FILE", "Take the activity, frame rate and size from this video."),
]
SourceFps = Annotated[
    str | None,
    text_option(
        "--source-fps", "RATE", "For the model scaled: the frame rate before any frames were dropped."
    ),
]
Raw = Annotated[
    str | None,
    text_option("--raw", "FORMAT", "The layout of a raw source, such as 1920x1080:yuv420p10le@25."),
]
Frames = Annotated[int | None, Option("--frames", metavar="N", help="Measure only this many frames.")]


def model_file(model: str | None) -> list[str]:
    """The model as an input that no output may replace, unless it is a name."""
    return [] if model is None or model.lower() in FORMS else [model]


def print_conditions(model: Model, inputs: Mapping[str, Any]) -> None:
    print(printable(f"{'model':<16}{model.name} ({model.description})"))
    for name, value in inputs.items():
        quantity = QUANTITIES.get(name)
        label = quantity.label if quantity else name.replace("_", " ")
        print(
            printable(
                f"{label:<16}{quantity.show(value) if quantity and isinstance(value, float) else value}"
            )
        )
