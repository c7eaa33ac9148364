"""Opening a file or standard input, telling its format from its content, and unpacking it."""

import gzip
import io
import mmap
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hppanel.errors import FileError, HPPanelError, LimitError

MAX_UNPACKED_BYTES = 4 << 30
# Tables pack to about a tenth. Far beyond that, a small archive could only be there to fill memory.
MAX_PACKING_RATIO, ALWAYS_UNPACKED_BYTES = 200, 128 << 20
_MAPPED_FROM_BYTES = 1 << 20
_SIGNATURES = {
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow stream",
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "excel",
    b"<stata_dta>": "stata",
    b"$FL2": "spss",
    b"$FL3": "spss",
    bytes(12) + b"\xc2\xea\x81\x60": "sas",
    b"HEADER RECORD***": "sas transport",
}
# An object, or a list. A title or a column's name in brackets is neither.
_JSON = re.compile(rb"""(\[\s*)*(\{\s*("|\}\s*($|[,\]{]))|\[\s*(\]\s*$|(-?[\d.]+|"[^"]*")\s*,\s*[-\d"n]))""")
_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe \t\r\n"  # byte order marks and blanks


class Content(NamedTuple):
    name: str
    data: bytes | mmap.mmap
    path: Path | None = None  # where the same bytes lie on disk

    @property
    def kind(self) -> str:
        start = self.data[:16]
        if len(start) > 3 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1:
            return "stata"  # before Stata 13: version, byte order, file type
        if signed := [kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)]:
            return signed[0]
        letters = self.data[:1000].replace(b"\0", b"")  # also of UTF-16
        return "json" if _JSON.match(letters.lstrip(_BEFORE_JSON)) else "text"

    @property
    def source(self) -> Path | bytes:
        return self.path or self.data[:]


def open_content(path: str) -> Content:
    if path == "-":
        return Content("standard input", sys.stdin.buffer.read())
    try:
        with open(path, "rb") as file:
            if Path(path).stat().st_size < _MAPPED_FROM_BYTES:  # also a pipe, which has no size
                return Content(path, file.read())
            return Content(path, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), Path(path))
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from error


@contextmanager
def reading_as(name: str, kind: str, *failures: type[BaseException]) -> Iterator[None]:
    """Turn a parser's complaint into ours."""
    try:
        yield
    except HPPanelError:
        raise
    except failures as error:
        reason = (str(error) or type(error).__name__).splitlines()[0][:200]
        raise FileError(
            f"{name} cannot be read as {kind}; it may be damaged or cut off ({reason}). Download or save it again."
        ) from error


def _check_size(content: Content, unpacked: int) -> None:
    limit = min(MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * len(content.data)))
    if unpacked > limit:
        raise LimitError(
            f"{content.name} unpacks to more than {limit >> 20:,} MiB, the limit for a file of its size. "
            "If you trust it, unpack it yourself or save it as CSV."
        )


def gunzip(content: Content) -> Content:
    unpacked = io.BytesIO()
    with reading_as(content.name, "gzip", OSError, EOFError, zlib.error), gzip.open(io.BytesIO(content.data)) as stream:
        while chunk := stream.read(1 << 24):
            _check_size(content, unpacked.tell() + len(chunk))
            unpacked.write(chunk)
    return Content(content.name, unpacked.getvalue())


def unzip(content: Content) -> dict[str, bytes]:
    """The members of an archive or workbook. None is read past the size that it declares."""
    failures = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError
    with (
        reading_as(content.name, "a zip archive or workbook", *failures),
        zipfile.ZipFile(io.BytesIO(content.data)) as archive,
    ):
        members = [member for member in archive.infolist() if not member.is_dir()]
        _check_size(content, sum(member.file_size for member in members))
        return {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
