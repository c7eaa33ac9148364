"""What xlsx and Stata can hold."""

from datetime import datetime

import openpyxl
import pandas as pd
import polars as pl
import pytest

from hppanel import HPPanelError
from hppanel.files.writing.formats import write_table
from hppanel.files.writing.settings import Settings
from hppanel.files.writing.stata import stata_names


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
def test_timestamps_in_xlsx(tmp_path, unit):
    moments = [datetime(2020, 1, 31, 12, 30), None, datetime(2021, 2, 1, 0, 0, 1, 250_000)]
    frame = pl.DataFrame({"at": moments}, schema={"at": pl.Datetime(unit)})
    frame = frame.with_columns(zoned=pl.col("at").dt.replace_time_zone("UTC"))
    write_table(frame, tmp_path / "out.xlsx", Settings())
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet["A"][1:]] == moments
    assert sheet["B2"].value.endswith("+00:00")


def test_the_limits_of_xlsx(tmp_path):
    path = tmp_path / "out.xlsx"
    write_table(pl.DataFrame({"note": ["x" * 32_767]}), path, Settings())
    wide = pl.DataFrame({str(number): [1] for number in range(16_385)})
    for frame in pl.DataFrame({"note": ["x" * 32_768]}), pl.DataFrame({"x" * 32_768: [1]}), wide:
        with pytest.raises(HPPanelError, match="too large for xlsx"):
            write_table(frame, path, Settings())
    assert len(openpyxl.load_workbook(path).active["A2"].value) == 32_767


def test_names_in_stata(tmp_path):
    names = {
        "½x": "_x",
        "¼x": "_x_2",
        "m²": "m_",
        "٣a": "_a",
        "Ⅳ": "_",
        "2x": "_2x",
        "in": "_in",
        "-n": "__n",
        "ВВП": "ВВП",
        "e\u0301te\u0301": "été",
        "½x_cycle": "_x_cycle",
    }
    write_table(pl.DataFrame({name: [1.5] for name in names}), tmp_path / "out.dta", Settings())
    with pd.read_stata(tmp_path / "out.dta", iterator=True) as reader:
        assert reader.variable_labels() == {new: old if old != new else "" for old, new in names.items()}


@pytest.mark.parametrize("ending", ["_cycle", "_trend", "_seasonal", "_se", "_ratio", "_gap", "_buffer_guide"])
def test_a_long_name_keeps_its_ending_for_stata(ending):
    assert stata_names(["x" * 40 + ending]) == ["x" * (32 - len(ending)) + ending]
