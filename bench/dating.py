"""What dating costs beside the filter."""

import time
import warnings
from functools import partial

from bench.frames import call
from bench.measure import race, show
from bench.samples import dated, ragged, starting_late
from hppanel import concordance, turning_points


def dating(rounds: int = 7) -> None:
    frame, arguments = starting_late(dated(ragged(50_000))), {"by": "id", "time": "t", "log": True}
    runners = {
        "ordinary": partial(call, frame, log=True),
        "turning_points": partial(turning_points, frame, "y", **arguments),
        "concordance": partial(concordance, frame, "y", reference_panel=frame["id"][0], **arguments),
    }
    with warnings.catch_warnings(action="ignore"):
        clocks = race(runners, rounds), race(runners, rounds, clock=time.process_time)
    rows = [
        [f"{name} ÷ the ordinary call", *(times[name] / times["ordinary"] for times in clocks), target]
        for name, target in {"turning_points": 3, "concordance": ""}.items()
    ]
    show("Dating", ["", "time", "CPU time", "at most"], rows)
