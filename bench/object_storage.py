"""The command on S3, as played by moto on this machine, beside the command on local files."""

import io
import logging
import os
from functools import partial
from pathlib import Path

import polars as pl

from bench.measure import agree, python, race, show
from bench.samples import dated, ragged, starting_late

SCRIPT = """
import sys
import polars as pl
frame = pl.read_parquet(sys.argv[1])
frame.with_columns(y_cycle=pl.col("y").log(), y_trend=pl.col("y") * 1.01).write_parquet(sys.argv[2])
"""
FLAGS = "y", "--by", "id", "--time", "t", "--log"
# With these, no client looks for real credentials.
DUMMIES = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "AWS_ALLOW_HTTP": "true",
    "NO_PROXY": "127.0.0.1",
    "no_proxy": "127.0.0.1",
}


def object_storage(folder: Path, rounds: int = 5) -> None:
    from unittest.mock import patch

    import boto3
    from moto.server import ThreadedMotoServer

    starting_late(dated(ragged(50_000))).write_parquet(folder / "in.parquet")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    others = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
    try:
        with patch.dict(os.environ, others | DUMMIES | {"AWS_ENDPOINT_URL": endpoint}, clear=True):
            client = boto3.client("s3", endpoint_url=endpoint)
            client.create_bucket(Bucket="bench")
            client.put_object(Bucket="bench", Key="in.parquet", Body=(folder / "in.parquet").read_bytes())
            local, remote = (against_script(place, rounds) for place in (str(folder), "s3://bench"))
            result = client.get_object(Bucket="bench", Key="ours.parquet")["Body"].read()
    finally:
        server.stop()
    agree(pl.read_parquet(io.BytesIO(result))["y_cycle"], pl.read_parquet(folder / "ours.parquet")["y_cycle"], 0)
    header = ["", "seconds", "÷ a Polars script that reads, adds two columns and writes", "at most"]
    show("Parquet to Parquet on S3", header, [["local files", *local, ""], ["S3", *remote, local[1]]])


def against_script(place: str, rounds: int) -> tuple[float, float]:
    """The command's seconds, and their ratio to the script's."""
    source = f"{place}/in.parquet"
    runs = {
        "ours": partial(python, "-m", "hppanel", "filter", source, *FLAGS, "-o", f"{place}/ours.parquet"),
        "script": partial(python, "-c", SCRIPT, source, f"{place}/theirs.parquet"),
    }
    times = race(runs, rounds)
    return times["ours"], times["ours"] / times["script"]
