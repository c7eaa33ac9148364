import gc
import io
import os
import shutil
import signal
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from places.postgres import postgres, postgres_server  # noqa: F401
from samples import KINDS, ROOT
from size_switches import lower_switches

from hppanel.cli import main


def pytest_addoption(parser):
    parser.addoption("--large", action="store_true", help="send every test's frames through the code for large ones")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker. So do all that need Spark, and they go first: its start takes long."""

    def needs_spark(item):
        return "spark" in item.fixturenames or "spark" in item.name or item.name.endswith("examples[pipelines.md]")

    items.sort(key=needs_spark, reverse=True)
    for item in items:
        item.add_marker(pytest.mark.xdist_group("spark" if needs_spark(item) else str(item.path.relative_to(ROOT))))


def pytest_collection_finish():
    """Thousands of tests and modules stay for good, and the collector need not walk them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def large(monkeypatch):
    """Small frames take the code for large ones."""
    lower_switches(monkeypatch)


@pytest.fixture(autouse=True)
def _large_if_asked(request):
    if request.config.getoption("--large"):
        request.getfixturevalue("large")


@pytest.fixture(params=KINDS)
def kind(request):
    """Turns a Polars frame into each kind of frame."""
    return KINDS[request.param]


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("HPPANEL_REFERENCE_DATA")
    if not folder:
        pytest.skip("HPPANEL_REFERENCE_DATA does not name the folder of third-party reference files")
    return Path(folder).resolve()


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `hppanel` in a scratch folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["hppanel", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit, warnings.catch_warnings(action="default"):
            main()
        out, err = capsys.readouterr()
        assert (exit.value.code or 0) == status, err
        return SimpleNamespace(out=out, err=err, table=lambda: pl.read_csv(io.StringIO(out), infer_schema_length=None))

    return run


@pytest.fixture(scope="session")
def spark():
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Spark needs Java, which is not installed")
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",  # for a short life
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "3",
        "spark.sql.adaptive.coalescePartitions.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "17",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        spark = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
        spark.conf.set("spark.sql.session.timeZone", "UTC")
        yield spark
        spark.stop()
