"""Every client here is given the test's own endpoint and dummy credentials, and searches for no others."""

import io
import json
import logging
import os
import re
import shutil
import socket
import threading
from http.server import SimpleHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import numpy as np
import polars as pl
import pytest
from remote import FLAGS, ROWS, SECRET, failed_update, serving
from samples import ROOT

from hppanel import HPPanelError, read_table
from hppanel.files.places import buckets, s3
from hppanel.files.places.telling import Target
from hppanel.files.writing import formats
from hppanel.files.writing.settings import Settings


@pytest.fixture(scope="module")
def server():
    """moto, which turns down the requests that `refuses` picks."""
    from moto.server import create_backend_app
    from werkzeug.serving import make_server

    moto, server = create_backend_app("s3"), SimpleNamespace(refuses=None)

    def app(request, respond):
        if server.refuses and server.refuses(request):
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond("403 Forbidden", [])
            return [f"<Error><Code>AccessDenied</Code><Message>Not with {SECRET}</Message></Error>".encode()]
        return moto(request, respond)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    running = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
    server.url = f"http://127.0.0.1:{running.server_port}"
    yield server
    running.shutdown()


@pytest.fixture(autouse=True)
def bucket(server, monkeypatch, tmp_path):
    import boto3

    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    settings = {
        "AWS_ENDPOINT_URL": server.url,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "*",
        "NO_PROXY": "*",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    server.refuses = None
    client, name = boto3.client("s3", endpoint_url=server.url, region_name="us-east-1"), f"b{uuid4().hex}"
    client.create_bucket(Bucket=name)
    return SimpleNamespace(
        url=f"s3://{name}",
        put=lambda key, data: client.put_object(Bucket=name, Key=key, Body=data),
        get=lambda key: client.get_object(Bucket=name, Key=key)["Body"].read(),
        keys=lambda: [each["Key"] for each in client.list_objects_v2(Bucket=name).get("Contents", [])],
    )


@pytest.mark.parametrize("ending", ["parquet", "csv", "xlsx", "dta", "arrow"])
def test_from_and_to_s3(bucket, command, ending):
    ROWS.write_csv("in.csv")
    bucket.put("a b/in.csv", Path("in.csv").read_bytes())
    target = f"{bucket.url}/out.{ending}"
    done = command("filter", f"{bucket.url}/a b/in.csv", *FLAGS, "-o", target, "--report", "r.json")
    command("filter", "in.csv", *FLAGS, "-o", f"out.{ending}")
    assert read_table(target).equals(read_table(f"out.{ending}"))
    assert SECRET not in done.err + Path("r.json").read_text()
    if ending == "parquet":
        metadata = pl.read_parquet_metadata(io.BytesIO(bucket.get("out.parquet")))["hppanel"]
        assert target in json.loads(metadata)["command"] and SECRET not in metadata


def test_a_folder_is_read_as_a_local_one(bucket, tmp_path):
    bucket.put("run=7/t/_SUCCESS", b"done")
    for code in "2.1", "2.10", "__HIVE_DEFAULT_PARTITION__":
        for part, dtype in (2, pl.Int8), (10, pl.Float64):
            key = f"run=7/t/code={code}/year=2020/part.{part}.parquet"
            (tmp_path / key).parent.mkdir(parents=True, exist_ok=True)
            pl.DataFrame({"y": [part]}, schema={"y": dtype}).write_parquet(tmp_path / key)
            bucket.put(key, (tmp_path / key).read_bytes())
    found, local = read_table(f"{bucket.url}/run=7/t/"), read_table(tmp_path / "run=7/t")
    assert found.shape == (6, 3) and found.equals(local) and found.schema == local.schema
    bucket.put("run=7/t/_delta_log/0.json", b"{}")
    with pytest.raises(HPPanelError, match="part of a Delta table"):
        read_table(f"{bucket.url}/run=7/t/code=2.1")


def test_what_is_missing(bucket, command):
    assert "no such file" in failed_update(command, f"{bucket.url}/absent.csv")
    assert "no Delta table" in failed_update(command, f"{bucket.url}/absent.delta")
    assert "no bucket 'absent'" in failed_update(command, "s3://absent/in.csv")
    assert "no bucket 'absent'" in failed_update(command, "new.csv", "s3://absent/out.csv")
    assert "Cannot tell a format" in failed_update(command, "new.csv", f"{bucket.url}/out")
    assert "names no bucket" in failed_update(command, f"s3://me:{SECRET}@bucket/in.csv")
    assert bucket.keys() == []


@pytest.mark.parametrize(("hangs", "name"), [(False, "in.csv"), (False, "in.delta"), (True, "in.csv")])
def test_an_endpoint_that_does_not_answer(bucket, command, monkeypatch, hangs, name):
    monkeypatch.setattr(buckets, "SILENT_SECONDS", 1)
    monkeypatch.setattr(buckets, "ATTEMPTS", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if hangs:
            reserved.listen()
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{reserved.getsockname()[1]}")
        assert "does not answer" in failed_update(command, f"{bucket.url}/{name}")


def test_lacking_credentials(bucket, command, monkeypatch):
    def refuse(path):
        raise OSError("AWS Error ACCESS_DENIED during HeadObject operation: No response body.")

    monkeypatch.setattr(s3, "connect", lambda: SimpleNamespace(get_file_info=refuse))
    assert "Check AWS_ACCESS_KEY_ID" in failed_update(command, f"{bucket.url}/in.csv")


@pytest.mark.parametrize("name", ["out.csv", "out.delta"])
def test_a_refused_write(bucket, server, command, name):
    server.refuses = lambda request: request["REQUEST_METHOD"] in ("PUT", "POST")
    assert "Cannot write" in failed_update(command, "new.csv", f"{bucket.url}/{name}")
    assert bucket.keys() == []


def test_no_half_object(bucket, server, monkeypatch):
    def interrupted(frame, file, settings):
        file.write(b"half")
        raise KeyboardInterrupt

    bucket.put("out.arrow", b"earlier")
    target, large = Target(f"{bucket.url}/out.arrow"), pl.DataFrame({"y": np.zeros(1_500_000)})
    server.refuses = lambda request: "partNumber=2" in request["QUERY_STRING"]
    with pytest.raises(HPPanelError, match="Cannot write"):
        s3.write(large, target, Settings())
    monkeypatch.setitem(formats.FORMATS, ".arrow", formats.Format("arrow", interrupted))
    with pytest.raises(KeyboardInterrupt):
        s3.write(large, target, Settings())
    assert bucket.get("out.arrow") == b"earlier"


def test_delta(bucket, command):
    ROWS.write_csv("in.csv")
    expected = command("filter", "in.csv", *FLAGS).table()
    command("filter", "in.csv", *FLAGS, "-o", f"{bucket.url}/t.delta")
    assert read_table(f"{bucket.url}/t.delta").equals(expected)
    for key in bucket.keys():  # noqa: SIM118
        assert SECRET.encode() not in bucket.get(key)
        bucket.put(key.replace("t.delta", "plain"), bucket.get(key))
    for if_exists, rows in ("append", 32), ("replace", 16):
        command("filter", "in.csv", *FLAGS, "-o", f"{bucket.url}/plain", "--if-exists", if_exists)
        assert len(read_table(f"{bucket.url}/plain")) == rows
    assert "exists" in failed_update(command, "new.csv", f"{bucket.url}/plain")


def test_the_manual_runs_with_our_own_servers_in_place_of_its_hosts(bucket, command):
    page = (ROOT / "docs" / "storage.md").read_text(encoding="utf-8")
    from_web, from_lake = re.findall(r"^hppanel (.*)", re.sub(r"s3://\w+", bucket.url, page), re.MULTILINE)
    rows = ROWS.rename({"id": "shop", "y": "amount"})
    rows.write_parquet("sales.parquet")
    bucket.put("sales/part.parquet", Path("sales.parquet").read_bytes())
    shutil.copy(ROOT / "data" / "eu_gdp.csv", "gdp.csv")

    with serving(SimpleHTTPRequestHandler) as host:
        command(*re.sub(r"https://[^/]+", f"http://{host}", from_web).split())
    expected = command("filter", "gdp.csv", "gdp").table()
    assert read_table(f"{bucket.url}/cycles.parquet").equals(expected)

    command(*from_lake.split())
    expected = command("filter", "sales.parquet", "amount", "--by", "shop").table()
    assert read_table(f"{bucket.url}/cycles.delta").equals(expected)
