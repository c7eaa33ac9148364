"""How far real-time cycles are revised."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from hppanel.common.arrays import Flags, Floats
from hppanel.methods.base import Method
from hppanel.methods.hp import HP
from hppanel.run.batches import Batch
from hppanel.run.reducing import revisions_of
from hppanel.run.runner import Run
from hppanel.run.work import Work
from hppanel.studies.study import Study, counting


@dataclass(frozen=True, kw_only=True)
class RevisionsPlan(Study):
    implied: ClassVar[dict[str, Any]] = {"one_sided": True}

    @property
    def statistics(self) -> Sequence[str]:
        return "n_obs", "correlation", "mean_revision", "rms_revision", "noise_to_signal", "opposite_sign"

    def study(self, run: Run, method: Method, counted: Flags | None) -> Iterator[tuple[Batch, list[Floats]]]:
        for batch in run.batches():
            pipelines = [counting(run, *side, counted) for side in both_sides(batch, method)]
            yield batch, run.through(pipelines, _compare)


def both_sides(batch: Batch, method: Method) -> list[tuple[Batch, Method]]:
    """The one-sided filter, and the two-sided one that it is compared with."""
    two_sided = replace(batch, options=replace(batch.options, one_sided=False))
    return [(batch, method), (two_sided, HP() if method.name == "adjusted" else method)]


def _compare(early: Work, final: Work) -> Floats:
    return revisions_of(early.block, early.parts["cycle"], final.parts["cycle"])
