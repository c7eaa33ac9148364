"""From bytes to text."""

import codecs
import re

from hppanel.errors import ArgumentError, FileError
from hppanel.files.formats.containers import Content
from hppanel.files.request import NoTableError
from hppanel.notices import Notice, Text

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:1000:2], start[1:1000:2]  # in UTF-16, every other byte of digits and Latin letters is zero
    for zeros, letters, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > len(zeros) / 3 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def decode(content: Content, encoding: str | None) -> tuple[str, list[Notice]]:
    """The text, and a remark if its encoding had to be assumed."""
    data, doubts = content.data[:], []
    encoding = encoding or evident_encoding(data[:1000])
    if encoding is None:
        _reject_binary(content, data[:4096].decode("latin-1"))
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ArgumentError.of("`encoding` is {!r}. Give a name such as utf-8, cp1252 or cp1251.", encoding) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Western text has lone accented letters. Whole words of high bytes are another script,
        # and an accent in UTF-8 means that this is damaged UTF-8.
        other = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\xa0-\xbc]", data)
        if encoding or error.end == len(data) or other:
            raise FileError(
                Text("Line {} of {} is not valid {}. ", line, content.name, encoding or "UTF-8")
                + Text('The file is damaged or cut off, or has another encoding: name it, as in `encoding="cp1251"`.')
            ) from None
        text = data.decode("cp1252")
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, error.start - 20) : error.start + 21])
        message = f"{content.name} is not UTF-8 and was read as Windows-1252; " + Text(
            "if {!r} in line {} is misspelt, give `encoding`.", word and word[0], line
        )
        doubts.append(Notice("reading", message))
    _reject_binary(content, text[:4096])
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, doubts


def _reject_binary(content: Content, start: str) -> None:
    control = re.search(r"[\x00-\x08\x0e-\x19]", start.rstrip("\x00") or start)
    if control or re.match(r"%PDF|\s*<(!doctype|html|\?xml)", start, re.IGNORECASE):
        line = start.count("\n", 0, control.start()) + 1 if control else 0
        raise NoTableError(
            f"{content.name} is not a table in a known format: delimited text, JSON, Excel, Stata, SAS, SPSS, "
            "Parquet or Arrow, plain or in a gzip or zip file. Save it as one of those."
            + (f" If it is text, remove the control character {control[0]!r} from line {line}." if control else "")
        )
