"""The commands' help, and a warning for a flag that is given twice."""

import inspect
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperCommand, TyperGroup

from hppanel.cli.flags.spelling import spell_for
from hppanel.cli.output.console import say
from hppanel.cli.output.journal import journal
from hppanel.files.places.secrets import scrubbed
from hppanel.notices import Notice

_INDENT = 28


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _without_secrets(args):
            typed, _, order = self.make_parser(ctx).parse_args(args=list(args))
        spell_for(self, typed)
        if typed.get("help") is not True:
            journal.begin(typed)
        for parameter, count in Counter(order).items():
            if count > 1 and not (parameter.multiple or getattr(parameter, "is_flag", False)):
                twice = f"{parameter.opts[0]} is given {count} times, but takes one value. The last one counts."
                say(Notice("argument", twice))
        with _without_secrets(args):
            return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(str(each.metavar) for each in self.get_params(ctx) if _is_argument(each)), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_help(self, ctx, {}))


class Group(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        with _without_secrets(args):
            return super().resolve_command(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [(name, _first_line(command)) for name, command in self.commands.items()]
        formatter.write(_help(self, ctx, {"Commands": commands}))


@contextmanager
def _without_secrets(args: list[str]) -> Iterator[None]:
    """Typer prints a mistake in the words itself, and may quote a URL."""
    words = [word.partition("=")[2] if word.startswith("--") else word for word in args]
    try:
        yield
    except Exception as error:
        if hasattr(error, "format_message"):
            mistake: Any = error
            mistake.message = scrubbed(mistake.message, *filter(None, words))
            journal.notices.append(Notice("argument", mistake.format_message(), level="error"))
        raise


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _place_in_help(parameter: Any) -> int:
    """The arguments lead, and the overrides of reading come just before the output."""
    later = {"Reading": 1, "Output": 2, "Scheduling": 3, None: 4}
    return -1 if _is_argument(parameter) else later.get(getattr(parameter, "rich_help_panel", None), 0)


def _first_line(command: Any) -> str:
    return inspect.cleandoc(command.help or "").partition("\n")[0]


def _help(command: Any, ctx: Any, sections: dict[str, list[tuple[str, str]]]) -> str:
    """Typer's own shows Python's types, which mean nothing on a command line."""
    for each in sorted(command.get_params(ctx), key=_place_in_help):
        panel = "Arguments" if _is_argument(each) else getattr(each, "rich_help_panel", None) or "Options"
        words = [] if _is_argument(each) else [", ".join(each.opts)]
        sections.setdefault(panel, []).append((" ".join(filter(None, [*words, each.metavar])), each.help or ""))
    width = min(max(shutil.get_terminal_size().columns, 60), 110) - _INDENT - 1
    lines = [f"Usage: {ctx.command_path} {' '.join(command.collect_usage_pieces(ctx))}", "", _first_line(command)]
    for title, entries in sections.items():
        lines += ["", f"{title}:"]
        for name, text in entries:
            first, *rest = textwrap.wrap(text, width, break_on_hyphens=False) or [""]
            lines += [f"  {name} ".ljust(_INDENT) + first, *(" " * _INDENT + line for line in rest)]
    return "\n".join(lines)
