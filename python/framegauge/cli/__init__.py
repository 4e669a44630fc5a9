"""The command line. Each command is a module here with a function named `command`."""

import gc
import io
import os
import sys
import traceback
from importlib import import_module
from typing import Annotated

import typer
from typer.core import TyperGroup

from framegauge._version import __version__
from framegauge.cli.display import print_error
from framegauge.cli.help_page import PlainHelpCommand
from framegauge.cli.plain_values import skip_needless_validation
from framegauge.cpu import describe_build
from framegauge.errors import FramegaugeError

COMMANDS = (
    "demo", "score", "metrics", "content", "extract", "diagnose", "predict", "plan", "fit",
    "batch", "bdrate", "report", "ratings", "evaluate",
)  # fmt: skip

_HELP_FLAGS = ["-h", "--help"]
_BAD_INPUT = 2
_BUG = 70
# What a shell reports for a program that SIGINT or SIGPIPE has ended.
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: list[str] | None = None) -> None:
    """Runs a command, by default the one on this process's command line."""
    is_whole_process = arguments is None
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        if is_whole_process:
            _prepare_process(arguments)
        status = _run(arguments or ["--help"]) or (0 if arguments else _BAD_INPUT)
        sys.stdout.flush()
    except FramegaugeError as error:
        status = _refuse(str(error))
    except typer.TyperException as error:
        command = f"{arguments[0]} " if arguments[0] in COMMANDS else ""
        status = _refuse(f"{error.format_message().rstrip('.')} (see `framegauge {command}--help`)")
    except MemoryError:
        status = _refuse("there is not enough memory")
    except KeyboardInterrupt:
        print("framegauge: interrupted", file=sys.stderr)
        status = _INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        status = _PIPE_CLOSED
    except OSError as error:
        _drop_output()
        status = _refuse(str(error))
    except Exception:
        if not is_whole_process:
            raise
        # Python would exit with 1, which means a failed gate.
        traceback.print_exc()
        status = _BUG
    if status:
        sys.exit(status)


def _prepare_process(arguments: list[str]) -> None:
    # NumPy would start a BLAS thread for each core, outside the thread budget.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments and arguments[0] in COMMANDS:
        # Imports make many objects and no garbage, so collections need not look at them, now or at exit.
        gc.disable()
        import_module(f"{__name__}.commands.{arguments[0]}")
        gc.freeze()
        gc.enable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(arguments: list[str]) -> int:
    group = typer.main.get_command(_build_app(arguments))
    assert isinstance(group, TyperGroup)
    for command in group.commands.values():
        skip_needless_validation(command)
    # Typer's own entry point would exit with 1, a failed gate, when the output pipe closes.
    try:
        with group.make_context("framegauge", list(arguments)) as context:
            group.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    return 0


def _build_app(arguments: list[str]) -> typer.Typer:
    # Even a help flag that is not used would bring in Typer's validation: see plain_values.
    help_flags = _HELP_FLAGS if set(arguments) & set(_HELP_FLAGS) else []
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": help_flags, "max_content_width": 110},
    )
    app.callback()(_program)
    # Loading only the command that will run keeps start-up short.
    first = arguments[0]
    for name in [first] if first in COMMANDS else [] if first == "--version" else COMMANDS:
        app.command(name, cls=PlainHelpCommand)(import_module(f"{__name__}.commands.{name}").command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"framegauge {__version__} ({describe_build()})")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and instruction set."
        ),
    ] = False,
) -> None:
    """Measure video quality. Try `framegauge demo`, then `framegauge score REF DIST`.

    Exit status: 0 done; 1 a --require gate or some batch jobs failed; 2 bad input or usage.
    """


def _refuse(message: str) -> int:
    print_error(f"error: {message}")
    return _BAD_INPUT


def _drop_output() -> None:
    """If standard output cannot take what is waiting, keeps Python from trying again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
