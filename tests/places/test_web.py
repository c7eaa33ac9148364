import gzip
import socket
import time
import traceback
from base64 import b64encode
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import polars as pl
import pytest
from remote import FLAGS, ROWS, SECRET, failed_update, serving

from hppanel import HPPanelError, read_table
from hppanel.files.places import web

CSV = ROWS.write_csv().encode()
OK = b"HTTP/1.1 200 OK\r\n"
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n" % (len(CSV), CSV)
ANSWERS = {
    "/csv": OK + b"Content-Length: %d\r\n\r\n%s" % (len(CSV), CSV),
    "/gzip": OK + b"\r\n" + gzip.compress(CSV),
    "/arrow": OK + b"\r\n" + ROWS.write_ipc(None).getvalue(),
    "/chunked": CHUNKED + b"0\r\n\r\n",
    "/a%20%C3%A4": OK + b"\r\n" + CSV,
    "/404": b"HTTP/1.1 404 %s\r\n\r\n" % SECRET.encode(),
    "/500": b"HTTP/1.1 500 Oops\r\n\r\n",
    "/short": OK + b"Content-Length: 9999\r\n\r\n" + CSV,
    "/short-chunked": CHUNKED,
    "/loop": b"HTTP/1.1 302 Found\r\nLocation: /loop\r\n\r\n",
    "/babble": SECRET.encode() + b"\r\n",
}
# The start, what follows again and again, and the pause.
ENDLESS = {
    "/hang": (b"", b"", 0.02),
    "/drip": (OK + b"\r\n", b"1", 0.02),
    "/drip-header": (OK + b"Server: ", b"x", 0.02),
    "/endless": (OK + b"\r\n", CSV * 1000, 0),
}
logins = []


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        logins.append(self.headers["Authorization"])
        if url.path == "/go":
            self.wfile.write(f"HTTP/1.1 302 Found\r\nLocation: {parse_qs(url.query)['to'][0]}\r\n\r\n".encode())
        elif url.path in ANSWERS:
            self.wfile.write(ANSWERS[url.path])
        else:
            start, piece, pause = ENDLESS[url.path]
            self.wfile.write(start)
            with suppress(OSError):
                for _ in range(200):
                    self.wfile.write(piece)
                    time.sleep(pause)


@pytest.fixture
def host(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    logins.clear()
    with serving(Handler) as host:
        yield host


@pytest.mark.parametrize("path", ["csv", "gzip", "arrow", "chunked", "a ä", "go?to=/csv"])
def test_reading(host, path):
    assert read_table(f"http://{host}/{path}").equals(ROWS)


def test_a_login_stays_with_its_host(host):
    with serving(Handler) as other:
        read_table(f"http://me:p%2Fw@{host}/go?to=/go?to=http://{other}/csv")
    login = "Basic " + b64encode(b"me:p/w").decode()
    assert logins == [login, login, None]


def test_no_secret_after_a_success(host, command):
    url = f"http://me:{SECRET}@{host}/csv?token={SECRET}"
    done = command("filter", url, *FLAGS, "-o", "out.parquet", "--report", "r.json")
    told = done.err + Path("r.json").read_text() + pl.read_parquet_metadata("out.parquet")["hppanel"]
    assert f"{host}/csv" in told and SECRET not in told


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("404", "404 Not Found"),
        ("500", "500 Internal Server Error"),
        ("short", "cut short"),
        ("short-chunked", "cut short"),
        ("loop", "more than 10 times"),
        ("babble", "***"),
        ("hang", "silent for 0.3 seconds"),
        ("drip", "within 0.3 seconds"),
        ("drip-header", "within 0.3 seconds"),
        ("endless", "more than 1 MiB"),
    ],
)
def test_faults(host, command, monkeypatch, path, words):
    if "seconds" in words:
        monkeypatch.setattr(web, "SILENT_SECONDS" if path == "hang" else "TOTAL_SECONDS", 0.3)
    monkeypatch.setattr(web, "MAX_UNPACKED_BYTES", 1 << 20)
    assert words in failed_update(command, f"http://me:{SECRET}@{host}/{path}?api_key={SECRET}")


def test_a_closed_port(host, command):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "refused" in failed_update(command, f"http://me:{SECRET}@127.0.0.1:{reserved.getsockname()[1]}/csv")


def test_a_redirect_leads_to_no_other_scheme(host, tmp_path):
    (tmp_path / "local.csv").write_bytes(CSV)
    for address in (tmp_path / "local.csv").as_uri(), f"ftp://{host}/csv":
        with pytest.raises(HPPanelError, match="redirects to a (file|ftp): address"):
            read_table(f"http://{host}/go?to={address}")


def test_a_traceback_has_no_secret(host):
    for url in f"http://me:{SECRET}@{host}/babble", f"http://127.0.0.1:{SECRET}/x@{host}/csv":
        with pytest.raises(HPPanelError) as caught:
            read_table(url)
        assert SECRET not in "".join(traceback.format_exception(caught.value))


def test_writing_is_refused(host, command):
    assert "only read" in failed_update(command, "new.csv", f"http://me:{SECRET}@{host}/out.csv")
    assert logins == []
