"""python -m bench [SECTION ...] prints Markdown tables; with no section, all of them."""

import compileall
import os
import platform
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

from bench import (
    accuracy,
    align,
    arrays,
    arrivals,
    band,
    beveridge_nelson,
    chart,
    dating,
    early_warning,
    files,
    frames,
    methods,
    ordinary,
    page,
    places,
    quarterly,
    seasons,
    spark,
)
from bench.measure import VARIANTS, cost, python, race, show, two_copies, variants
from bench.object_storage import object_storage
from bench.samples import ragged, walks
from hppanel import hpfilter

RESULTS = Path(__file__).parent / "results"
PACKAGES = "numba numpy scipy pandas polars pyarrow statsmodels tsecon whittaker-eilers whitsmooth-rust pyspark"
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo").read_text()
    name = cpuinfo.partition("model name")[2].partition("\n")[0].strip("\t :") or platform.machine()
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES.split())
    vectors = ", AVX-512" if "avx512f" in cpuinfo else ""
    return f"{name}, {os.cpu_count()} cores{vectors}. Python {platform.python_version()}, {versions}."


def avx2(folder: Path) -> None:
    """Numba and NumPy read their targets once, so the restricted run is a process of its own."""
    if platform.machine() != "x86_64":
        return
    if os.environ.get("NUMBA_CPU_NAME") != AVX2["NUMBA_CPU_NAME"]:
        print("\n" + python("-m", "bench", "avx2", env=os.environ | AVX2).partition("\n\n")[2], end="")
        return
    matrix, frame, rows = walks(100_000, 200), ragged(50_000), []
    for name, values, call in (
        ("array, time along axis 1", matrix, partial(hpfilter, matrix, axis=1)),
        ("array, time along axis 0", matrix, partial(hpfilter, matrix.T.copy())),
        ("ordered Polars frame", frame["y"].to_numpy(), partial(frames.call, frame)),
    ):
        times = race({"copies": two_copies(values)} | variants(call))
        rows.append(cost(f"{name}: time ÷ two copies", times, times["copies"]))
    show("Kernels restricted to AVX2", ["", *VARIANTS], rows)
    print("\nThe next five tables are restricted to AVX2 too.")
    arrivals.arrivals(folder)
    ordinary.ordinary()
    ordinary.many_columns()
    methods.against_peers()
    ordinary.command(folder)


def main() -> None:
    RESULTS.mkdir(exist_ok=True)
    compileall.compile_dir(Path(__file__).parents[1] / "hppanel", quiet=1)  # as pip has done for the peers
    with tempfile.TemporaryDirectory(dir=RESULTS) as scratch:
        sections = {
            "arrivals": partial(arrivals.arrivals, Path(scratch)),
            "ordinary": ordinary.ordinary,
            "columns": ordinary.many_columns,
            "command": partial(ordinary.command, Path(scratch)),
            "report": partial(ordinary.report, Path(scratch)),
            "band": band.band,
            "changes": quarterly.what_changed,
            "aggregate": quarterly.across_panels,
            "methods": methods.against_hp,
            "peers": methods.against_peers,
            "bn": beveridge_nelson.against_numpy,
            "long": methods.long_series,
            "seasons": seasons.seasons,
            "align": align.align,
            "pooling": methods.pooling,
            "studies": methods.studies,
            "dating": dating.dating,
            "page": partial(page.page, Path(scratch)),
            "arrays": lambda: chart.draw(arrays.many_series(), RESULTS / "speed.png"),
            "series": arrays.one_series,
            "frames": frames.long_frames,
            "scaling": frames.scaling,
            "avx2": partial(avx2, Path(scratch)),
            "credit": frames.credit,
            "warning": early_warning.warning,
            "incremental": frames.incremental,
            "startup": partial(files.startup, Path(scratch)),
            "reading": partial(files.reading, Path(scratch)),
            "streaming": partial(files.streaming, Path(scratch)),
            "postgres": places.postgres,
            "s3": partial(object_storage, Path(scratch)),
            "spark": partial(spark.spark, Path(scratch)),
            "accuracy": accuracy.accuracy,
        }
        if set(sys.argv[1:]) - set(sections):
            sys.exit(f"The sections are: {' '.join(sections)}")
        print(machine())
        for name in sys.argv[1:] or sections:
            sections[name]()


main()
