"""Telling quickly that many ids differ in more than letter case and spaces."""

from collections.abc import Sequence

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.engine.grouping.integers import SCRAMBLE
from hppanel.engine.grouping.texts import Texts, byte_at, locate, stretches
from hppanel.engine.vector.jit import kernel
from hppanel.engine.vector.tiles import prefetch

_SPACE, _LOWER_CASE, _BEYOND_ASCII = 0x20, 0x20, 0x80
_AHEAD = 8


def differ_clearly(chunks: Sequence[Texts], rows: Ints) -> bool:
    """Whether the texts in these rows, which must rise, all differ in more than case and spaces.

    It is False also if one is not ASCII, since other scripts have cases and spaces of their own.
    """
    hashes = np.empty(len(rows), np.int64)
    for first, texts in stretches(chunks, 0, int(rows[-1]) + 1):
        in_chunk = slice(*rows.searchsorted([first, first + texts.rows]))
        if not _hash_folded(texts, rows[in_chunk] - first, hashes[in_chunk]):
            return False
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


@kernel
def _hash_folded(texts: Texts, rows: Ints, hashes: Ints) -> bool:
    all_bytes = 0
    for number, row in enumerate(rows):
        prefetch(texts.cells, rows[min(number + 2 * _AHEAD, len(rows) - 1)] << texts.are_views)
        if not texts.are_views:
            prefetch(texts.data, texts.cells[rows[min(number + _AHEAD, len(rows) - 1)]])
        address, length = locate(texts, row)
        folded = np.uint64(0)  # a signed number must not overflow
        for at in range(address, address + length):
            byte = byte_at(at)
            all_bytes |= byte
            folded = (folded + np.uint64(byte | _LOWER_CASE)) * SCRAMBLE if byte > _SPACE else folded
        hashes[number] = folded
    return all_bytes < _BEYOND_ASCII
