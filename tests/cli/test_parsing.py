import shlex
from typing import Annotated

import pytest

from framegauge.cli import COMMANDS, load_command
from framegauge.cli.parameters import Argument, Option, parameters_of
from framegauge.cli.parsing import CommandLineError, read_keywords
from tests.support.cli import run_cli


def command(
    first: Annotated[str, Argument(metavar="FIRST", help="")],
    others: Annotated[list[str], Argument(metavar="OTHER...", help="")],
    names: Annotated[list[str] | None, Option("--names", "-n", help="")] = None,
    frame_count: Annotated[int, Option(help="")] = 3,
    loud: Annotated[bool, Option(help="")] = False,
): ...


@pytest.mark.parametrize(
    ("line", "changed"),
    [
        ("a b", {}),
        ("- b --loud c", {"first": "-", "others": ["b", "c"], "loud": True}),
        ("a -nx -n y --names=z=1 b", {"names": ["x", "y", "z=1"]}),
        ("a b -n -3:3 -n --help -n '' -n '-x y' -n =", {"names": ["-3:3", "--help", "", "-x y", "="]}),
        ("a b --frame-count 1 --frame-count -2.0", {"frame_count": -2}),
        ("a -- --loud --", {"others": ["--loud", "--"]}),
    ],
)
def test_words_become_keywords(line, changed):
    plain = {"first": "a", "others": ["b"], "names": None, "frame_count": 3, "loud": False}
    assert read_keywords(command, shlex.split(line)) == plain | changed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a", "Missing argument 'OTHER...'"),
        ("a b --frame 2", r"No such option: --frame \(Possible options: --frame-count"),
        ("a b -z", "No such option: -z"),
        ("a b -n", "Option '-n' requires an argument"),
        ("a b --loud=1", "Option '--loud' does not take a value"),
        ("a b --frame-count 1.5", "Invalid value for '--frame-count'"),
    ],
)
def test_a_mistake_is_named(line, message):
    with pytest.raises(CommandLineError, match=message):
        read_keywords(command, line.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_every_flag_within_the_terminal(capsys, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    page = run_cli(capsys, name, "--help").out
    flags = {flag for parameter in parameters_of(load_command(name)) for flag in parameter.flags}
    assert flags <= set(page.replace(",", " ").split())
    assert max(map(len, page.splitlines())) <= 80
