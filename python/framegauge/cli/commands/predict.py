"""framegauge predict"""

from typing import Annotated

from framegauge.cli.display import print_notes, progress_bar
from framegauge.cli.flags import models as flags
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.models import text_option
from framegauge.output.json_document import write_document
from framegauge.parametric import predict


def command(
    *,
    bitrate: Annotated[
        str | None, text_option("--bitrate", "RATE", "In bit/s: 800k, 1.5M or 1.5Mbps.")
    ] = None,
    fps: Annotated[str | None, text_option("--fps", "RATE", "The encode's frames per second.")] = None,
    display: flags.Display = None,
    size: Annotated[
        str | None, text_option("--size", "SIZE", "The coded size, for the model scaled.")
    ] = None,
    sad: flags.Sad = None,
    ti: flags.Ti = None,
    source: flags.Source = None,
    encode: Annotated[
        str | None,
        text_option("--encode", "FILE", "Read bit rate, frame rate, size and codec from this video."),
    ] = None,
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
    """Predict the MOS for a bit rate, frame rate and size, without encoding."""
    check_outputs(json_path, inputs=[*flags.model_file(model), *filter(None, (source, encode))])
    with progress_bar("measuring") as progress:
        prediction = predict(
            bitrate=bitrate, fps=fps, display=display, size=size, sad=sad, ti=ti, codec=codec, loss=loss,
            content_class=content_class, source=source, source_fps=source_fps, encode=encode, model=model,
            raw=raw, frames=frames, threads=threads, progress=progress,
        )  # fmt: skip
    if json_path is not None:
        write_document(json_path, "predict", prediction.to_dict())
    if for_people(json_path):
        flags.print_conditions(prediction.model, prediction.inputs)
        print(f"{'MOS':<16}{prediction.mos:.2f}")
        print_notes(prediction.notes)
