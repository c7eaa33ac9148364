"""Files as their publishers ship them, through the command."""

import polars as pl
import pytest
from samples import assert_close

FILES = {
    "API_NY.GDP.MKTP.CD_DS2_en_csv_v2.csv": (
        "",
        10_355,
        11,
        248,
        {"Country Code": "USA", "period": 2014},
        1.13115534e11,
    ),
    "estat_irt_lt_mcby_m.tsv": ("", 11_684, 1, 30, {"geo": "BE", "period": "2025-10"}, -0.467177494),
    "eurostat_databrowser_str.xlsx": ("", 402, 0, 19, {"GEO (Labels)": "Germany", "period": 1998}, 0.675522894),
    "WEO_Data_utf16.xls": ("", 7_830, 0, 196, {"ISO": "USA", "period": 2023}, 240.591109),
    "oecd_sdmx_house_prices.csv": (
        "",
        1_694,
        0,
        88,
        {"REF_AREA": "AUS", "MEASURE": "HPI_YDH", "TIME_PERIOD": 2024},
        -0.00479917974,
    ),
    "fred_qd.csv": ("", 61_632, 1, 245, {"sasdate": "2024-12-01"}, 53.7731977),
    "fred_DGS10.csv": ("", 14_246, 1, 1, None, None),
    "bundesbank_BBEX3.D.USD.EUR.BB.AC.000.csv": ("", 5_964, 1, 1, None, None),
    "abdata.dta": ("n --by id", 1_031, 0, 140, {"id": 1, "year": 1983}, -0.0129977724),
    "nlswork.dta": ("ln_wage --by idcode", 28_534, 3_727, 4_711, None, None),
}


@pytest.mark.parametrize("name", FILES)
def test_counts_and_check_values(command, reference, name):
    options, values, gaps, series, where, cycle = FILES[name]
    arguments = [reference / "downloads" / name, *options.split()]
    report = command("inspect", *arguments).table()
    assert (report["n_obs"].sum(), (report["status"] == "gap").sum(), len(report)) == (values, gaps, series)
    result = command("filter", *arguments, "--gaps", "skip").table()
    if where:
        assert result.filter(**where).select("^.*_cycle$")[0, 0] == pytest.approx(cycle, rel=5e-9)
    if name.startswith("bundesbank"):
        assert result[-1, 1] == 1.0878


def test_bis_gaps(command, reference):
    path = reference / "downloads/WS_CREDIT_GAP_csv_col.csv"
    command("credit-gap", path, "--where", "CG_DTYPE=A", "-o", "gaps.csv")
    ours = pl.read_csv("gaps.csv", infer_schema_length=None).sort("BORROWERS_CTY", "period")
    published = pl.read_csv(path, infer_schema=False).filter(CG_DTYPE="C").sort("BORROWERS_CTY")
    assert ours["credit_gap"].count() == 7576
    assert_close(ours["credit_gap"], published[:, 14:].cast(pl.Float64).to_numpy().ravel(), 5.1e-5)
