"""The command line. It finds the command in `commands/`, runs it, and turns errors into exit statuses."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from itertools import takewhile

from framegauge._version import __version__
from framegauge.cli.display import ReportedFailureError, print_error
from framegauge.cli.parameters import HELP, Command
from framegauge.cli.parsing import CommandLineError, read_keywords, read_options
from framegauge.cpu import describe_build
from framegauge.errors import FramegaugeError
from framegauge.output.streams import guard_standard_streams

COMMANDS = (
    "demo", "score", "inspect", "metrics", "content", "extract", "diagnose", "predict", "plan", "fit",
    "batch", "bdrate", "report", "ratings", "evaluate",
)  # fmt: skip

_DESCRIPTION = """Measure video quality. Try `framegauge demo`, then `framegauge score REF DIST`.

The exit status is 0 on success, 1 if a --require gate or a batch job failed, and 2 for bad input or usage."""
_VERSION = HELP._replace(name="version", flags=("--version",), help="Show the version and instruction set.")

_FAILED = 1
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
        try:
            _run(arguments or ["--help"])
            status = 0 if arguments else _BAD_INPUT
        except ReportedFailureError:
            status = _FAILED
        sys.stdout.flush()
    except FramegaugeError as error:
        status = _refuse(str(error))
    except CommandLineError as error:
        command = f"{arguments[0]} " if arguments[0] in COMMANDS else ""
        status = _refuse(f"{error} (see `framegauge {command}--help`)")
    except MemoryError:
        status = _refuse("there is not enough memory")
    except KeyboardInterrupt:
        print("framegauge: interrupted", file=sys.stderr)
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _PIPE_CLOSED
    except OSError as error:
        status = _refuse(str(error))
    except Exception:
        if not is_whole_process:
            raise
        import traceback

        # Python would exit with 1, which means a failed gate.
        traceback.print_exc()
        status = _BUG
    if status:
        # The first failure settles the status. Left to the exit, a second one would change it.
        with suppress(OSError, FramegaugeError):
            sys.stdout.flush()
        sys.exit(status)


def _prepare_process(arguments: list[str]) -> None:
    guard_standard_streams()
    # NumPy would start a BLAS thread for each core, outside the thread budget.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments and arguments[0] in COMMANDS:
        # Imports make many objects and no garbage, so collections need not look at them, now or at exit.
        gc.disable()
        load_command(arguments[0])
        gc.freeze()
        # More imports follow, of PyAV and the metrics. Frames are freed by their counts, not by collections.
        gc.set_threshold(20_000)
        gc.enable()


def load_command(name: str) -> Command:
    """Importing only the command that will run keeps start-up short."""
    command: Command = import_module(f"{__name__}.commands.{name}").command
    return command


def _run(arguments: list[str]) -> None:
    own_flags = list(takewhile(lambda word: word.startswith("-") and word != "-", arguments))
    given, _ = read_options([_VERSION, HELP], own_flags)
    words = arguments[len(own_flags) :]
    if _VERSION.name in given:
        print(f"framegauge {__version__} ({describe_build()})")
    elif HELP.name in given:
        from framegauge.cli.help_page import program_help

        print(program_help(_DESCRIPTION, [_VERSION, HELP], {name: load_command(name) for name in COMMANDS}))
    elif words:
        _run_command(words[0], words[1:])
    else:
        raise CommandLineError("Missing command")


def _run_command(name: str, words: list[str]) -> None:
    if name not in COMMANDS:
        from difflib import get_close_matches

        close = ", ".join(map(repr, get_close_matches(name, COMMANDS)))
        raise CommandLineError(f"No such command {name!r}" + (f". Did you mean {close}?" if close else ""))
    command = load_command(name)
    keywords = read_keywords(command, words)
    if keywords is None:
        from framegauge.cli.help_page import command_help

        print(command_help(name, command))
    else:
        command(**keywords)


def _refuse(message: str) -> int:
    print_error(f"error: {message}")
    return _BAD_INPUT
