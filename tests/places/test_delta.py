import json
import sys
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import polars as pl
import pytest
from deltalake import DeltaTable, write_deltalake
from remote import FLAGS, ROWS, failed_update

from hppanel import HPPanelError, read_table
from hppanel.files.places import delta
from hppanel.files.places.telling import Target
from hppanel.files.writing.settings import Settings


def test_each_write_is_one_commit(command):
    ROWS.write_csv("in.csv")
    expected = command("filter", "in.csv", *FLAGS).table()
    for version, (if_exists, copies) in enumerate([("fail", 1), ("append", 2), ("replace", 1)]):
        command("filter", "in.csv", *FLAGS, "-o", "my t.delta", "--if-exists", if_exists)
        assert read_table("my t.delta").equals(pl.concat([expected] * copies))
        assert DeltaTable("my t.delta").version() == version
    assert json.loads(next(iter(DeltaTable("my t.delta").history(1)))["hppanel"])["command"][0] == "filter"
    assert "--if-exists" in failed_update(command, "new.csv", "my t.delta")


def test_a_partitioned_table_without_its_deleted_rows(command):
    rows = ROWS.with_columns(pl.col("id").replace("a", "a b/c"))
    write_deltalake("table", rows.to_arrow(), partition_by="id")
    DeltaTable("table").delete("year = 2008")
    assert read_table("table").sort("id", "year").equals(rows.filter(pl.col("year") < 2008))
    command("filter", "table", *FLAGS, "-o", "out.parquet")
    assert len(pl.read_parquet("out.parquet")) == 14
    delta.write(rows, Target("table", if_exists="replace"), Settings())
    assert DeltaTable("table").metadata().partition_columns == ["id"]


def test_types_that_delta_lacks(tmp_path):
    moment = datetime(2020, 1, 1, tzinfo=UTC)
    columns = {
        "byte": (pl.Series([255], dtype=pl.UInt8), 255),
        "huge": (pl.Series([2**64 - 1], dtype=pl.UInt64), 2**64 - 1),
        "category": (pl.Series(["a"], dtype=pl.Categorical), "a"),
        "nothing": (pl.Series([None]), None),
        "whole": (pl.Series([1000]).cast(pl.Datetime("ns")), datetime(1970, 1, 1, 0, 0, 0, 1)),
        "fine": (pl.Series([1]).cast(pl.Datetime("ns")), "1970-01-01 00:00:00.000000001"),
        "zoned": (pl.Series([moment]).dt.convert_time_zone("Asia/Tokyo"), moment),
        "clock": (pl.Series([time(1, 2)]), "01:02:00"),
        "span": (pl.Series([timedelta(days=1)]), "P1D"),
        "list": (pl.Series([[255]], dtype=pl.List(pl.UInt8)), [255]),
    }
    frame = pl.DataFrame({name: column for name, (column, _) in columns.items()})
    target = Target(str(tmp_path / "t.delta"), if_exists="append")
    assert len(delta.write(frame, target, Settings())) == 4
    delta.write(frame, target, Settings())
    assert pl.read_delta(target.name).rows() == [tuple(value for _, value in columns.values())] * 2


@pytest.mark.parametrize(
    ("dtype", "fits", "stored", "unfit"),
    [
        (pl.Int32, 2.0, 2, 2.5),
        (pl.Int8, 127, 127, 128),
        (pl.Int64, "7", 7, "007"),
        (pl.Float32, 0.5, 0.5, 0.1),
        (pl.Float64, 2**53, 2**53, 2**53 + 1),
        (pl.Decimal(5, 2), 1.25, 1.25, 1.255),
        (pl.Date, datetime(2020, 1, 1), date(2020, 1, 1), datetime(2020, 1, 1, 12)),
        (pl.Date, "2020-01-01", date(2020, 1, 1), 2020),
    ],
)
def test_values_fit_or_are_refused(tmp_path, dtype, fits, stored, unfit):
    write_deltalake(tmp_path, pl.DataFrame(schema={"note": pl.String, "x": dtype}).to_arrow())
    target = Target(str(tmp_path), if_exists="replace")
    delta.write(pl.DataFrame({"x": [fits]}), target, Settings())
    files = set(tmp_path.rglob("*"))
    with pytest.raises(HPPanelError, match="Column 'x'.*without loss"):
        delta.write(pl.DataFrame({"x": [unfit]}), target, Settings())
    assert set(tmp_path.rglob("*")) == files
    assert pl.read_delta(target.name).rows() == [(None, stored)]


def test_a_refusal_leaves_the_table(command):
    write_deltalake("narrow", ROWS.to_arrow())
    assert "has no column 'y_" in failed_update(command, "new.csv", "narrow", "--if-exists", "append")
    command("update", "old.csv", *FLAGS, "--state", "other.parquet", "-o", "t.delta")
    DeltaTable("t.delta").alter.add_constraint({"early": "year < 2008 or id = 'a'"})
    before = read_table("t.delta")
    assert "Cannot write t.delta" in failed_update(command, "new.csv", "t.delta", "--if-exists", "replace")
    assert read_table("t.delta").equals(before)


def test_what_is_missing(command, monkeypatch):
    assert "no Delta table" in failed_update(command, "absent.delta")
    assert "folder does not exist" in failed_update(command, "new.csv", "absent/t.delta")
    assert not list(Path().glob("absent*"))
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(HPPanelError, match=r"hppanel\[delta\]") as caught:
        read_table("t.delta")
    assert caught.value.code == "install"


def test_deletion_vectors_are_not_ignored(tmp_path):
    write_deltalake(tmp_path, ROWS.to_arrow())
    features = {"readerFeatures": ["deletionVectors"], "writerFeatures": ["deletionVectors"]}
    protocol = {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}}
    (tmp_path / "_delta_log" / f"{1:020}.json").write_text(json.dumps(protocol))
    with pytest.raises(HPPanelError, match="(?i)deletionVectors"):
        read_table(tmp_path)
