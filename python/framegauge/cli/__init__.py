"""The command line. Each command is a module here with a function named `command`."""

import sys
from importlib import import_module

import typer

from framegauge.errors import FramegaugeError

COMMANDS = (
    "demo", "score", "metrics", "content", "extract", "diagnose", "predict", "plan", "fit",
    "batch", "bdrate", "report", "ratings", "evaluate",
)  # fmt: skip


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(lambda: None)
    for name in names:
        app.command(name)(import_module(f"{__name__}.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # Loading only the command that will run keeps start-up short.
    names = (arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        build_app(names)(arguments, prog_name="framegauge")
    except FramegaugeError as error:
        print(f"framegauge: error: {error}", file=sys.stderr)
        sys.exit(2)
