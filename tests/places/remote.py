"""What the tests of remote places share: synthetic rows, a server of their own, and the check of a failed job."""

import threading
from contextlib import contextmanager
from http.server import ThreadingHTTPServer
from pathlib import Path

import numpy as np
import polars as pl

ROWS = pl.DataFrame(
    {"id": ["a"] * 8 + ["b"] * 8, "year": [*range(2001, 2009)] * 2, "y": np.random.default_rng(0).normal(size=16)}
)
FLAGS = "y", "--by", "id", "--time", "year"
SECRET = "hunter2secret"


@contextmanager
def serving(handler):
    """Yields host:port."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def failed_update(command, source="new.csv", target="out.parquet", *flags):
    """The message of an update that fails. It must leave the state, write no file and tell no secret."""
    ROWS.filter(pl.col("year") < 2008).write_csv("old.csv")
    ROWS.filter(pl.col("year") == 2008).write_csv("new.csv")
    state = Path("state.parquet")
    if not state.exists():
        command("update", "old.csv", *FLAGS, "--state", state)
    before = state.read_bytes()
    done = command("update", source, *FLAGS, "--state", state, "-o", target, "--report", "r.json", *flags, status=1)
    assert state.read_bytes() == before
    assert not Path("out.parquet").exists()
    assert SECRET not in done.out + done.err + Path("r.json").read_text()
    return " ".join(done.err.split())
