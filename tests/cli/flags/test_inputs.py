import pytest
import typer
from typer.testing import CliRunner

from framegauge import UsageError
from framegauge.cli.flags.inputs import pair_flags, video_flags
from framegauge.video.options import InputKeywords


def given_inputs(decorator, *arguments):
    received = []
    app = typer.Typer()

    @app.command()
    @decorator
    def command(video: str, *, inputs: InputKeywords) -> None:
        received.append((video, inputs))

    CliRunner().invoke(app, ["a.y4m", *arguments], catch_exceptions=False)
    return received


def test_every_option_but_the_depth_of_arrays_has_a_flag():
    flags = "--frames 3 --pair Time --skip-ref 1 --skip-dist 2 --size 8x6 --stretch --range full"
    ((_, inputs),) = given_inputs(
        pair_flags, *flags.split(), "--raw=8x6", "--fps=25", "--no-rotate", "--calibrate"
    )
    assert inputs.keys() == InputKeywords.__optional_keys__ - {"bit_depth"}
    assert (inputs["skip_dist"], inputs["rotate"], inputs["stretch"]) == (2, False, True)


def test_only_flags_that_were_given_are_passed():
    assert given_inputs(pair_flags) == [("a.y4m", {})]
    assert given_inputs(video_flags, "--skip", "2") == [("a.y4m", {"skip_ref": 2})]
    assert given_inputs(video_flags, "--pair", "time") == []


def test_a_wrong_value_is_refused_before_the_command_runs():
    with pytest.raises(UsageError, match="expected auto, index, shortest, time or content"):
        given_inputs(pair_flags, "--pair", "best")
