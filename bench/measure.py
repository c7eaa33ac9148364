"""Timing, memory and printing."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bench.targets import target_of

Work = Callable[[], object]
VARIANTS = {
    "two-sided": {"one_sided": False, "threads": None},
    "one-sided": {"one_sided": True, "threads": None},
    "two-sided, 1 thread": {"one_sided": False, "threads": 1},
    "one-sided, 1 thread": {"one_sided": True, "threads": 1},
}


def race(
    runners: Mapping[str, Work],
    rounds: int = 7,
    warm_up: bool = True,
    pause: float = 0,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each runner's best time. They take turns, so that a slow spell of the machine hits all alike.

    After a matrix product, OpenBLAS's threads spin for a while. A `pause` before each run keeps that from the next.
    """
    best = dict.fromkeys(runners, np.inf)
    for round_number in range(-warm_up, rounds):
        for name, run in runners.items():
            if pause:
                time.sleep(pause)
            start = clock()
            result = run()
            if round_number >= 0:
                best[name] = min(best[name], clock() - start)
            del result
    return best


def variants(call: Callable[..., object]) -> dict[str, Work]:
    return {name: lambda options=options: call(**options) for name, options in VARIANTS.items()}


def two_copies(values: np.ndarray) -> Work:
    return lambda: (values.copy(order="K"), values.copy(order="K"))


def agree(ours: ArrayLike, theirs: ArrayLike, tolerance: float = 1e-6) -> None:
    np.testing.assert_allclose(np.asarray(ours, float), np.asarray(theirs, float), rtol=0, atol=tolerance)


def extra_memory(run: Work) -> int:
    """How far the resident size rises during a call, in bytes. Linux only."""

    def status(field: str) -> int:
        return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) * 1024

    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS:")
    run()
    return status("VmHWM:") - before


def python(*arguments: object, env: Mapping[str, str] | None = None) -> str:
    done = subprocess.run([sys.executable, *map(str, arguments)], env=env, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def figure(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    rows = list(rows)
    if not str(header[-1]).endswith(("at most", "at least", "target")) and any(target_of(row[0]) for row in rows):
        header, rows = [*header, "target"], [[*row, target_of(row[0])] for row in rows]
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n", *("| " + " | ".join(map(figure, line)) + " |" for line in lines), sep="\n", flush=True)


def cost(label: str, times: Mapping[str, float], baseline: float) -> list[object]:
    """A row with each variant's time as a multiple of the baseline's."""
    return [label, *(times[name] / baseline for name in VARIANTS)]


def gain(label: str, times: Mapping[str, float], peer: float) -> list[object]:
    """A row with how many times faster each variant is than a peer."""
    return [label, *(peer / times[name] for name in VARIANTS)]
