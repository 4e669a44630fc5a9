"""The layout of --help: plain text, with flags grouped under their headings."""

import inspect
import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from framegauge.cli.parameters import HELP, REQUIRED, Command, Parameter, parameters_of

_NARROWEST, _WIDEST = 50, 108
_LONGEST_LABEL = 30
_INDENT = "  "

_Rows = Sequence[tuple[str, str]]


def program_help(description: str, options: Sequence[Parameter], commands: Mapping[str, Command]) -> str:
    sections = {
        "Options": [_row(option) for option in options],
        "Commands": [(name, _first_sentence(command)) for name, command in commands.items()],
    }
    return _page("[OPTIONS] COMMAND [ARGS]...", description, sections)


def command_help(name: str, command: Command) -> str:
    parameters = [*parameters_of(command), HELP]
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for parameter in parameters:
        sections.setdefault(parameter.heading, []).append(_row(parameter))
    usage = [name, *(each.metavar for each in parameters if not each.flags), "[OPTIONS]"]
    return _page(" ".join(usage), inspect.getdoc(command) or "", sections)


def _first_sentence(command: Command) -> str:
    first_line = (command.__doc__ or "").partition("\n")[0]
    return first_line.partition(". ")[0].removesuffix(".") + "."


def _row(parameter: Parameter) -> tuple[str, str]:
    if not parameter.flags:
        return parameter.metavar.strip("[]."), parameter.help
    flags = sorted(parameter.flags, key=lambda flag: flag.startswith("--"))
    label = f"{', '.join(flags)} {parameter.metavar}".rstrip()
    if parameter.default is REQUIRED:
        return label, f"{parameter.help}  [required]"
    if parameter.default is None or parameter.value_type is bool:
        return label, parameter.help
    return label, f"{parameter.help}  [default: {parameter.default}]"


def _page(usage: str, description: str, sections: Mapping[str, _Rows]) -> str:
    width = min(max(shutil.get_terminal_size().columns - 2, _NARROWEST), _WIDEST)
    blocks = [f"Usage: framegauge {usage}"]
    blocks += (_wrap(paragraph, width, _INDENT, _INDENT) for paragraph in description.split("\n\n"))
    blocks += ("\n".join([f"{heading}:", *_table(rows, width)]) for heading, rows in sections.items() if rows)
    return "\n\n".join(blocks)


def _table(rows: _Rows, width: int) -> Iterator[str]:
    label_width = min(max(len(label) for label, _ in rows), _LONGEST_LABEL)
    margin = " " * (label_width + 2 * len(_INDENT))
    for label, text in rows:
        if len(label) > label_width:
            yield _INDENT + label
            yield _wrap(text, width, margin, margin)
        else:
            yield _wrap(text, width, (_INDENT + label).ljust(len(margin)), margin)


def _wrap(text: str, width: int, first: str, later: str) -> str:
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)
