"""Rows that are a few long runs are grouped and moved by runs. The general way, row by row, is the check."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import KINDS, as_polars
from size_switches import lower_switches

from hppanel import DuplicatePeriodError, filter_panels, inspect_panels, moments
from hppanel.engine.grouping.runs import RunOrder
from hppanel.frames.tables import Ids
from hppanel.panels.layout import grouping

pytestmark = pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")


def in_runs(seed):
    """Synthetic panels with absent periods and nulls, cut into runs that are then moved or turned round."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 70, 25)
    ids = np.repeat(rng.permutation(25), lengths)
    periods = np.concatenate([rng.integers(20) + np.arange(length) for length in lengths])
    frame = pl.DataFrame({"id": ids, "t": periods, "y": 50 + rng.normal(size=len(ids)).cumsum() / 9})
    frame = frame.with_columns(y=pl.when(pl.Series(rng.random(len(ids)) > 0.03)).then("y"))
    frame = frame.filter(rng.random(len(ids)) > 0.02)
    from_the_end = pl.col("t").max().over("id") - pl.col("t")
    run = pl.Series(rng.permutation(len(frame))[(rng.random(len(frame)) < 0.05).cumsum()])
    return [
        frame.reverse(),
        frame.sort("id", "t", descending=[False, True]),
        frame.sort(-from_the_end.clip(0, 2), maintain_order=True),  # appended to on two nights
        frame.sort(from_the_end < 9, maintain_order=True).reverse(),
        frame.sort(run, maintain_order=True),
        frame.sort(run, maintain_order=True).reverse(),
    ][seed % 6]


@pytest.mark.parametrize("has_time", [True, False])
def test_grouping_by_runs(has_time, monkeypatch):
    lower_switches(monkeypatch)
    kinds = set()
    for seed in range(60):
        ids, periods = (in_runs(seed)[name].to_numpy() for name in ("id", "t"))
        order, offsets, irregular = grouping.group([Ids(ids)], periods if has_time else None, len(ids), 2)
        kinds.add(type(order))
        rows = np.arange(len(ids)) if order is None else np.asarray(order)
        for panel in np.split(rows, offsets[1:-1]):
            own = np.flatnonzero(ids == ids[panel[0]])
            assert panel.tolist() == (own[periods[own].argsort()] if has_time else own).tolist()
        assert len(offsets) - 1 == len(set(ids))
        jumps = np.setdiff1d(np.flatnonzero(np.diff(periods[rows]) != 1) + 1, offsets)
        assert irregular.tolist() == (jumps.tolist() if has_time else [])
        if order is not None:
            assert order[offsets[:-1]].tolist() == rows[offsets[:-1]].tolist()
    assert RunOrder in kinds


@pytest.mark.parametrize("seed", range(18))
def test_results_by_runs(seed, monkeypatch):
    frame = in_runs(seed).with_columns(id=pl.format("panel {}", "id"), weight=1 + pl.col("t") % 3)
    frame = [*KINDS.values()][seed // 6 % len(KINDS)](pl.concat([frame[:301], frame[301:]], rechunk=False))
    keys = {"by": "id", "time": "t"}

    def results():
        found = [
            filter_panels(frame, "y", **keys, log=True, gaps="split", threads=3),
            filter_panels(frame, "y", **keys, gaps="bridge", weights="weight", threads=3),
            moments(frame, "y", **keys, gaps="split"),
            inspect_panels(frame, "y", **keys),
        ]
        return map(as_polars, found)

    lower_switches(monkeypatch)
    by_runs = results()
    monkeypatch.setattr(grouping, "_FEWEST_ROWS_A_RUN", 10**6)
    for actual, expected in zip(by_runs, results(), strict=True):
        assert_frame_equal(actual, expected, check_exact=True)


def test_runs_that_overlap_are_repeats(monkeypatch):
    lower_switches(monkeypatch)
    frame = in_runs(2)
    with pytest.raises(DuplicatePeriodError) as error:
        filter_panels(pl.concat([frame, frame[40:45]]), "y", by="id", time="t", gaps="split")
    assert error.value.cases[0]["panel"] == {"id": frame["id"][40]}
