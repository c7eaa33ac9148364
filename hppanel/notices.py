"""What hppanel tells its user, as data: a code, the cases, and a text whose remedies are kept apart from its words.

A plain string is never looked into, so a column may be called anything. Only the template of a `Text`, which is
always a literal of ours, has marks: {} for a value, and backticks around an argument.
"""

import json
from ast import literal_eval
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from string import Formatter
from typing import Any, Literal, NamedTuple

FIRST_FEW = 5  # cases that a message names
MOST_CASES = 10_000  # that a program is given

Case = dict[str, Any]  # "panel", "column" and "period", where they apply


class Argument(NamedTuple):
    """One that a text names, or advises with a value. The command spells it as a flag."""

    name: str
    value: Any = None


class AlignFirst(NamedTuple):
    """The advice to call `align` with these arguments, and to repeat the call on its result."""

    arguments: tuple[Argument, ...]


class DropBlanks(NamedTuple):
    """The advice to leave out the rows where this column has no value."""

    column: Any


Remedy = Argument | AlignFirst | DropBlanks


def in_python(remedy: Remedy) -> str:
    if isinstance(remedy, DropBlanks):
        if remedy.column is None:
            return "`data.dropna()`"
        name = _literal(remedy.column)
        return f"`data.dropna(subset=[{name}])` in pandas, or `data.filter(pl.col({name}).is_not_nan())` in Polars"
    if isinstance(remedy, AlignFirst):
        arguments = ", ".join(f"{name}={_literal(value)}" for name, value in remedy.arguments)
        return f'run `hppanel.align(data, {arguments})`, and repeat this call on its result with `time="period"`.'
    return f"`{remedy.name}`" if remedy.value is None else f"`{remedy.name}={_literal(remedy.value)}`"


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return "..." if value is ... else repr(value)


class Text:
    """Words that name arguments, as in Text('{!r} has a gap. Give `gaps="{}"`.', column, rule).

    A value may itself be a `Text` or a remedy. Texts and plain strings add up with +.
    """

    def __init__(self, template: str, *values: object) -> None:
        remaining = iter(values)
        pieces: list[str | Remedy] = []
        for number, part in enumerate(template.split("`")):
            is_argument = number % 2 == 1
            for piece in [_argument(part, remaining)] if is_argument else _filled(part, remaining):
                if isinstance(piece, str) and pieces and isinstance(pieces[-1], str):
                    pieces[-1] += piece
                else:
                    pieces.append(piece)
        self.pieces = tuple(piece for piece in pieces if piece)

    def worded(self, spell: Callable[[Remedy], str] = in_python) -> str:
        words = ""
        for piece in self.pieces:
            spelled = piece if isinstance(piece, str) else spell(piece)
            words += spelled.lstrip(" ") if words.endswith("\n") else spelled  # a remedy may take lines of its own
        return words

    @property
    def remedies(self) -> list[Remedy]:
        return [piece for piece in self.pieces if not isinstance(piece, str)]

    def __add__(self, other: "Words") -> "Text":
        return Text("{}{}", self, other)

    def __radd__(self, other: str) -> "Text":
        return Text("{}{}", other, self)

    def __bool__(self) -> bool:
        return bool(self.pieces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and self.pieces == other.pieces

    def __hash__(self) -> int:
        return hash(self.worded())

    def __str__(self) -> str:
        return self.worded()

    def __repr__(self) -> str:
        return f"Text({self.worded()!r})"

    def __format__(self, specification: str) -> str:
        raise TypeError("An f-string would lose the arguments of a Text. Use + or another Text.")


Words = str | Text


def _filled(template: str, values: Iterator[object]) -> Iterator[str | Remedy]:
    for literal, name, specification, conversion in Formatter().parse(template):
        yield literal
        if name is None:
            continue
        value = next(values)
        if isinstance(value, Text):
            yield from value.pieces
        elif isinstance(value, Remedy):
            yield value
        else:
            yield format(repr(value) if conversion else value, specification or "")


def _argument(template: str, values: Iterator[object]) -> Argument:
    name, value = ("".join(map(str, _filled(part, values))) for part in template.partition("=")[::2])
    if template.endswith('"'):
        return Argument(name, value[1:-1])
    return Argument(name, literal_eval(value) if value else None)


def joined(parts: Iterable[Words], separator: str = " ") -> Text:
    """Empty parts are left out."""
    kept = [part for part in parts if part]
    return Text(separator.join(["{}"] * len(kept)), *kept)


@dataclass(frozen=True)
class Cases:
    """The series or rows that something is said of. Their list is made only if a program asks for it."""

    count: int = 0
    examples: tuple[str, ...] = ()  # the first few, in words
    makers: tuple[Callable[[], Iterable[Case]], ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, *cases: Case) -> "Cases":
        """A few that are at hand, and that the message names itself."""
        return cls(len(cases), (), (list(cases).copy,))

    @cached_property
    def first(self) -> list[Case]:
        return list(islice(chain.from_iterable(make() for make in self.makers), MOST_CASES))

    def detached(self) -> "Cases":
        """With the list made, so that the data can be freed."""
        return replace(self, makers=(self.first.copy,))

    def __reduce__(self) -> tuple[Any, ...]:
        return Cases, (self.count, self.examples, self.detached().makers)

    def __add__(self, other: "Cases") -> "Cases":
        return Cases(self.count + other.count, (self.examples + other.examples)[:FIRST_FEW], self.makers + other.makers)

    def __bool__(self) -> bool:
        return self.count > 0

    def __str__(self) -> str:
        rest = self.count - len(self.examples)
        return "; ".join([*self.examples, f"and {rest:,} more"] if rest else self.examples)


NO_CASES = Cases()


@dataclass(frozen=True)
class Notice:
    """The manual lists the codes. A note is said only by the command."""

    code: str
    text: Words
    cases: Cases = NO_CASES
    level: Literal["error", "warning", "note"] = "warning"

    def worded(self, spell: Callable[[Remedy], str] = in_python) -> str:
        return self.text if isinstance(self.text, str) else self.text.worded(spell).rstrip()

    def as_json(self, spell: Callable[[Remedy], str] = in_python) -> dict[str, Any]:
        about = {"level": self.level, "code": self.code, "message": self.worded(spell)}
        return about | {"count": self.cases.count, "cases": self.cases.first}

    def amended(self, *, before: Words = "", after: Words = "") -> "Notice":
        return replace(self, text=joined([before, self.text, after]))


def note(code: str, text: Words) -> Notice:
    return Notice(code, text, level="note")
