"""Downloading from http:// and https://."""

import mmap
import tempfile
import threading
import time
import urllib.request
from base64 import b64encode
from concurrent.futures import Future, wait
from http.client import HTTPException, HTTPResponse, IncompleteRead, responses
from typing import IO, NoReturn
from urllib.parse import SplitResult, quote, unquote_to_bytes, urljoin, urlsplit

import polars as pl

from hppanel.errors import ArgumentError, FileError, HPPanelError, LimitError, OutputError
from hppanel.files.formats.containers import MAX_UNPACKED_BYTES, Content
from hppanel.files.places.secrets import scrubbed, shown
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.files.writing.settings import Settings

SILENT_SECONDS, TOTAL_SECONDS = 30.0, 600.0
_MAX_REDIRECTS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_URL_SIGNS = "%/:?=&@+,;$!*'()[]~"


def read(name: str, request: Request) -> Content:
    _check_spelling(name)
    # A socket's time limit starts anew with each byte, so only a second thread can end the wait for one that drips.
    download: Future[bytes | mmap.mmap] = Future()
    threading.Thread(target=_download_into, args=(download, name), daemon=True).start()
    if not wait([download], timeout=TOTAL_SECONDS).done:
        raise _too_slow(name)
    try:
        return Content(shown(name), download.result())
    except HPPanelError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        raise _failure(name, _reason(error)) from None


def check(target: Target) -> NoReturn:
    raise OutputError(f"Cannot write {shown(target.name)}: a web address is only read. Name a file, or s3://.")


def write(frame: pl.DataFrame, target: Target, settings: Settings) -> list[str]:
    check(target)


def _check_spelling(name: str) -> None:
    """With a bare / or ? in a password, a part of it would be taken for the host."""
    try:
        is_sound = urlsplit(name).hostname and _origin(urlsplit(name)) == _origin(urlsplit(shown(name)))
    except ValueError:
        is_sound = False
    if not is_sound:
        raise ArgumentError(
            f"{shown(name)} has no valid host and port. In a password, write / as %2F, ? as %3F and # as %23."
        )


def _origin(url: SplitResult) -> tuple[str | None, int | None]:
    return url.hostname, url.port


def _download_into(download: "Future[bytes | mmap.mmap]", name: str) -> None:
    deadline = time.monotonic() + TOTAL_SECONDS
    try:
        # The file has no name, so even a kill leaves nothing. It keeps an endless body out of memory.
        with _follow(name) as response, tempfile.TemporaryFile() as file:
            _copy(response, file, name, deadline)
            file.flush()
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if file.tell() else b""
        download.set_result(data)
    except Exception as error:
        download.set_exception(error)


def _follow(name: str) -> HTTPResponse:
    """The answer at the end of all redirects. urllib's own would go on to FTP, and read a redirect's endless body."""
    url = first = urlsplit(name)
    for _ in range(_MAX_REDIRECTS + 1):
        response = _get(url, login=first if _origin(url) == _origin(first) else url)
        if response.status == 200:
            return response
        response.close()
        if response.status not in _REDIRECTS or "Location" not in response.headers:
            raise _failure(name, f"the server answers {response.status} {responses.get(response.status, '')}".strip())
        allowed = {url.scheme, "https"}
        location = quote(response.headers["Location"], safe=_URL_SIGNS + "#", encoding="latin-1")
        url = urlsplit(urljoin(url.geturl(), location))
        if url.scheme not in allowed:
            raise _failure(name, f"it redirects to a {url.scheme}: address, which is not followed")
    raise _failure(name, f"it redirects more than {_MAX_REDIRECTS} times")


def _get(url: SplitResult, *, login: SplitResult) -> HTTPResponse:
    headers = {"User-Agent": "hppanel"}
    if login.username is not None:
        pair = unquote_to_bytes(f"{login.username}:{login.password or ''}")
        headers["Authorization"] = "Basic " + b64encode(pair).decode()
    host = url.netloc.rpartition("@")[2]
    address = SplitResult(url.scheme, host, quote(url.path, _URL_SIGNS), quote(url.query, _URL_SIGNS), "")
    opener = urllib.request.OpenerDirector()
    for handler in urllib.request.ProxyHandler(), urllib.request.HTTPHandler(), urllib.request.HTTPSHandler():
        opener.add_handler(handler)
    return opener.open(urllib.request.Request(address.geturl(), headers=headers), timeout=SILENT_SECONDS)


def _copy(response: HTTPResponse, file: IO[bytes], name: str, deadline: float) -> None:
    while chunk := response.read1(1 << 20):
        file.write(chunk)
        if file.tell() + (response.length or 0) > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{shown(name)} has more than {MAX_UNPACKED_BYTES >> 20:,} MiB, the limit for a download. "
                "If you trust it, download it yourself."
            )
        if time.monotonic() > deadline:
            raise _too_slow(name)
    if response.length:  # what the server announced and did not send
        raise IncompleteRead(b"")


def _reason(error: Exception) -> str:
    cause = getattr(error, "reason", error)
    if isinstance(cause, TimeoutError):
        return f"the server was silent for {SILENT_SECONDS:g} seconds"
    if isinstance(cause, IncompleteRead):
        return "the download was cut short"
    return (getattr(cause, "strerror", None) or str(cause)).strip()


def _too_slow(name: str) -> FileError:
    return _failure(name, f"the download did not end within {TOTAL_SECONDS:g} seconds")


def _failure(name: str, reason: str) -> FileError:
    return FileError(f"Cannot read {shown(name)}: {scrubbed(reason, name)[:200]}. Check the address, or try later.")
