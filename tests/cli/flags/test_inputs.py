import pytest

from framegauge import UsageError
from framegauge.cli.flags.inputs import PairInputs, VideoInputs
from framegauge.cli.parsing import CommandLineError, read_keywords
from framegauge.video.options import InputKeywords


def given_inputs(kind, *arguments):
    def command(inputs: kind): ...

    return read_keywords(command, arguments)["inputs"]


def test_every_option_but_those_for_arrays_has_a_flag():
    flags = "--frames 3 --pair Time --skip-ref 1 --skip-dist 2 --size 8x6 --stretch --range full"
    flags += " --start 1 --duration 2 --every 3 --serial-decoding --no-grain --matrix bt709"
    flags += " --crop-ref none --crop-dist 8x6+0+0 --stream-ref 0 --stream-dist 1"
    flags += " --transfer pq --primaries p3"
    inputs = given_inputs(PairInputs, *flags.split(), "--raw=8x6", "--fps=25", "--no-rotate", "--calibrate")
    assert inputs.keys() == InputKeywords.__optional_keys__ - {"bit_depth", "layout", "data_range"}
    assert (inputs["skip_dist"], inputs["rotate"], inputs["stretch"]) == (2, False, True)


def test_only_flags_that_were_given_are_passed():
    assert given_inputs(PairInputs) == {}
    assert given_inputs(VideoInputs, "--skip", "2") == {"skip_ref": 2}
    with pytest.raises(CommandLineError, match="No such option: --pair"):
        given_inputs(VideoInputs, "--pair", "time")


def test_a_wrong_value_is_refused_before_the_command_runs():
    with pytest.raises(UsageError, match="expected auto, index, shortest, time or content"):
        given_inputs(PairInputs, "--pair", "best")
