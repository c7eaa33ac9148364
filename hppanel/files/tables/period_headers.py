"""Headings that hold more than a period, such as "Output 2010" or gdp2010; or something else, such as "wave 3"."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, product
from typing import NamedTuple

import polars as pl

from hppanel.files.values.cell_kinds import header_period
from hppanel.periods.finding_columns import falls

_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")
_EDGE = re.compile(r"\b|(?<=_)|(?=_)|(?<=\D)(?=\d)|(?<=\d)(?=\D)|$")  # where a period may start or end
_REACH = 12  # how far a period's label extends from its year
_LEAST_PERIODS = 3


class Heading(NamedTuple):
    period: str
    stub: str = ""  # the words around the period


def stubbed_headings(names: Sequence[str]) -> dict[str, Heading]:
    """The headings in which the same words stand around each period."""
    years = {name: found for name in names if (found := list(_YEAR.finditer(name)))}
    if 2 * len(years) < len(names):
        return {}
    for which in -1, 0:  # the words may hold a year too, as in "2015 prices"
        headings = {name: _split(name, found[which]) for name, found in years.items()}
        sizes = Counter(heading.stub for heading in set(headings.values()))
        kept = {name: heading for name, heading in headings.items() if sizes[heading.stub] >= _LEAST_PERIODS}
        stubs = {heading.stub for heading in kept.values()}
        # Words that differ only in a number, as "1. kvartal" and "2. kvartal" do, are part of the period.
        are_names = len({re.sub(r"\d+", "", stub) for stub in stubs}) == len(stubs)
        if are_names and len(set(kept.values())) == len(kept) > len(years) / 2:
            return kept
    return {}


def _split(name: str, year: re.Match[str]) -> Heading:
    """Split a heading into the longest period around this year, and its other words."""
    edges = [edge.start() for edge in _EDGE.finditer(name)]
    starts = [at for at in edges if year.start() - _REACH <= at <= year.start()]
    ends = [at for at in edges if year.end() <= at <= year.end() + _REACH]
    spans = sorted(product(starts, ends), key=lambda span: span[0] - span[1])
    periods = ((start, end, header_period(name[start:end])) for start, end in spans)
    start, end, period = next((each for each in periods if each[2]), (*year.span(), None))
    around = (words.strip(" _,;:.-–()[]") for words in (name[:start], name[end:]))
    return Heading(period or year[0], " ".join(filter(None, around)))


def stand_in_blocks(headings: dict[str, Heading]) -> bool:
    """Whether each stub's columns stand together. Stubs that take turns may be parts of a year, such as seasons."""
    blocks = [stub for stub, _ in groupby(heading.stub for heading in headings.values())]
    return len(blocks) == len(set(blocks))


def counted_headings(names: Sequence[str]) -> dict[str, Heading]:
    """Headings with numbers in them, as a counter: by that number if nothing else differs, or else in their order."""
    numbered = [name for name in names if re.search(r"\d", name) and not re.fullmatch(r"column_\d+", name)]
    if len(numbered) < _LEAST_PERIODS:
        return {}
    shapes = {re.sub(r"\d{1,9}", "0", name, count=1) for name in numbered}
    counts = [str(int(re.findall(r"\d{1,9}", name)[0])) for name in numbered]
    if len(shapes) > 1 or len(set(counts)) < len(counts):
        counts = [str(place + 1) for place in range(len(numbered))]
        if falls(pl.Series(numbered)):
            counts.reverse()
    return {name: Heading(count) for name, count in zip(numbered, counts, strict=True)}
