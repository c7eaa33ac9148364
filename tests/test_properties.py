"""What must hold for every method, on random ragged panels.

An omitted value changes nothing but its own period's cycle, and later rows change no one-sided result.
"""

from functools import cache

import numpy as np
import polars as pl
import pytest
from naive_calls import METHODS
from samples import assert_close, ragged, shuffled

from hppanel import credit_gap, filter_panels, hp_expr, moments, revisions
from hppanel.methods.choosing import one_method

pytestmark = pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")

KEYS = {"by": "id", "time": "t", "freq": "quarterly"}
# The panels start at 0 to 19 and have any length, so these fall on starts, middles, ends and whole series.
OMIT = [(4, 6), (15, 15), (17, 18), (33, 38), (62, None)]
IS_OMITTED = pl.any_horizontal(pl.col("t").is_between(first, last or 999) for first, last in OMIT)

VARIANTS = [
    "hamilton:horizon=2-4,lags=2",
    "cf:stationary=true",
    "butterworth:order=4",
    "polynomial:degree=3",
    "bn:delta=0.5,lags=2,window=10",
]
EVERY_METHOD = [*(method for method in METHODS if "view" not in method), *VARIANTS]


def taking(*options):
    return [method for method in EVERY_METHOD if not set(options) & set(one_method(method).refusals)]


@cache
def panels(seed, holes):
    frame, rng = ragged(60, seed, shortest=1, longest=60), np.random.default_rng(seed)
    weights = rng.uniform(0.2, 3, len(frame)) * (rng.random(len(frame)) > 0.05)
    frame = frame.with_columns(y=pl.col("y") - 900 + 4 * (pl.col("t") % 4 == 1), w=weights)
    if holes:
        frame = frame.with_columns(y=pl.when(pl.lit(rng.random(len(frame)) > 0.03)).then("y"))
        frame = frame.filter(rng.random(len(frame)) > 0.03)
    return shuffled(frame, seed)


def before_and_after(seed, options):
    """The second frame has other values in the omitted periods."""
    frame = panels(seed, holes="gaps" in options)
    factors = np.random.default_rng(seed).uniform(0.5, 2, len(frame))
    return frame, frame.with_columns(y=pl.when(IS_OMITTED).then(pl.col("y") * factors).otherwise("y"))


def assert_same(one, other, names):
    for name in names:
        assert one[name].is_finite().any(), name
        assert_close(one[name], other[name], 1e-7)


def assert_only_own_cycle_moves(before, after, cycle="y_cycle", *, log=False):
    added = [name for name in before.columns[4:] if name not in (cycle, "buffer_guide")]
    assert_same(before, after, added)
    move = (after["y"] / before["y"]).log() if log else after["y"] - before["y"]
    assert_close(after[cycle], before[cycle] + move, 1e-7)


AROUND_OMIT = {
    "plain": {},
    "log_seasons": {"log": True, "seasons": "remove"},
    "bridge": {"gaps": "bridge"},
    "split_discard": {"gaps": "split", "discard": 2},
    "bridge_seasons": {"gaps": "bridge", "seasons": "remove"},
}
around_omit = pytest.mark.parametrize(("seed", "options"), list(enumerate(AROUND_OMIT.values())), ids=AROUND_OMIT)
SIDES = [(method, False) for method in taking("omit")] + [(method, True) for method in taking("omit", "one_sided")]


@around_omit
@pytest.mark.parametrize(("method", "one_sided"), SIDES)
def test_an_omitted_value_moves_only_its_own_cycle(method, one_sided, seed, options):
    arguments = {"method": method, "one_sided": one_sided, "omit": OMIT, **KEYS, **options}
    if method in taking("se") and not one_sided:
        arguments["se"] = "{}_se"
    if method in taking("weights") and seed % 2:
        arguments["weights"] = "w"
    frames = before_and_after(seed, options)
    assert_only_own_cycle_moves(*(filter_panels(each, "y", **arguments) for each in frames), log="log" in options)


@around_omit
@pytest.mark.parametrize(
    ("study", "method"),
    [(moments, method) for method in taking("omit")] + [(revisions, method) for method in taking("omit", "one_sided")],
)
def test_an_omitted_value_moves_no_statistic(study, method, seed, options):
    arguments = {"method": method, "omit": OMIT, **KEYS, **options}
    if study is moments:
        arguments |= {"reference": "z", "lags": 1}
    frames = (each.with_columns(z=pl.col("y") + pl.col("w")) for each in before_and_after(seed, options))
    before, after = (study(each, "y", **arguments) for each in frames)
    assert_same(before, after, before.columns[3:])


@pytest.mark.parametrize("seasons", ["keep", "remove"])
@pytest.mark.parametrize(("method", "one_sided"), SIDES)
def test_a_huge_omitted_value_does_not_even_change_the_rounding(method, one_sided, seasons):
    frame = panels(0, holes=False)
    arguments = {"method": method, "one_sided": one_sided, "omit": OMIT, "seasons": seasons, **KEYS}
    huge = frame.with_columns(y=pl.when(IS_OMITTED).then(9e15).otherwise("y"))
    before, after = (filter_panels(each, "y", **arguments)["y_trend"] for each in (frame, huge))
    assert_close(before, after, 0)


CREDIT_METHODS = [{"forecast": 6}, *({"method": method} for method in taking("omit", "one_sided"))]


@pytest.mark.parametrize("options", [{}, {"gaps": "bridge", "seasons": "remove"}], ids=str)
@pytest.mark.parametrize("method", CREDIT_METHODS, ids=str)
def test_an_omitted_ratio_moves_no_credit_trend(method, options):
    arguments = {"ratio": "y", "burn_in": 3, "omit": OMIT, **KEYS, **method, **options}
    frames = before_and_after(7, options)
    assert_only_own_cycle_moves(*(credit_gap(each, **arguments) for each in frames), "credit_gap")


@pytest.mark.parametrize("method", taking("omit"))
def test_an_omitted_value_in_an_expression(method):
    expression = hp_expr("y", method=method, omit=OMIT, **KEYS)
    results = (each.hstack(each.select(expression).unnest("y")) for each in before_and_after(8, {}))
    assert_only_own_cycle_moves(*results, "cycle")


def assert_later_rows_change_nothing(run, frame, *, bridged):
    """The panels start at different times, so each cut leaves series of twenty different lengths."""
    whole = run(frame)
    names = whole.columns[frame.width :]
    assert all(whole[name].is_finite().any() for name in names)
    for cut in 5, 12, 17, 21, 28, 35, 39, 63:
        part, expected = run(frame.filter(pl.col("t") <= cut)), whole.filter(pl.col("t") <= cut)
        if bridged:
            # An empty row after the last value has no trend until a later value shows that it is a gap.
            is_open = pl.col("t") > pl.col("t").filter(pl.col("y").is_not_null()).max().over("id")
            expected = expected.with_columns(pl.when(~is_open).then(pl.col(names)))
        for name in names:
            assert_close(part[name], expected[name], 1e-7)


AROUND_ONE_SIDED = {
    "plain": {},
    "split_discard": {"gaps": "split", "discard": 2},
    "bridge": {"gaps": "bridge"},
    "omit": {"omit": OMIT},
    "log_seasons": {"log": True, "seasons": "remove"},
    "split_omit_seasons": {"gaps": "split", "omit": OMIT, "seasons": "remove"},
    "bridge_omit_seasons": {"gaps": "bridge", "omit": OMIT, "seasons": "remove", "discard": 2},
}


@pytest.mark.parametrize(("seed", "options"), list(enumerate(AROUND_ONE_SIDED.values())), ids=AROUND_ONE_SIDED)
@pytest.mark.parametrize("method", taking("one_sided"))
def test_later_rows_change_no_one_sided_result(method, seed, options):
    arguments = {"method": method, "one_sided": True, **KEYS, **options}
    if method in taking("weights") and seed % 2:
        arguments["weights"] = "w"
    frame, bridged = panels(seed, holes="gaps" in options), options.get("gaps") == "bridge"
    assert_later_rows_change_nothing(lambda rows: filter_panels(rows, "y", **arguments), frame, bridged=bridged)


@pytest.mark.parametrize("gaps", ["split", "bridge"])
@pytest.mark.parametrize("method", CREDIT_METHODS, ids=str)
def test_later_rows_change_no_credit_gap(method, gaps):
    arguments = {"ratio": "y", "burn_in": 3, "gaps": gaps, "omit": OMIT, "seasons": "remove", **KEYS, **method}
    frame = panels(9, holes=True)
    assert_later_rows_change_nothing(lambda rows: credit_gap(rows, **arguments), frame, bridged=gaps == "bridge")
