"""The layout of a command's --help: plain text, with flags grouped under their headings."""

from typing import Any

from typer.core import TyperArgument, TyperCommand


class PlainHelpCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [_usage(each) for each in self.get_params(ctx) if isinstance(each, TyperArgument)]
        return [*arguments, "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((_name(parameter), parameter.help or ""))
            elif (record := parameter.get_help_record(ctx)) is not None:
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
                # A flag that only switches something off is listed as " / --no-name".
                sections.setdefault(heading, []).append((record[0].removeprefix(" / "), record[1]))
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def _name(argument: TyperArgument) -> str:
    return (argument.metavar or str(argument.name).upper()).strip("[].")


def _usage(argument: TyperArgument) -> str:
    return (_name(argument) if argument.required else f"[{_name(argument)}]") + "..." * (argument.nargs != 1)
