"""The record of a run, for --report, --strict and the metadata of a result."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hppanel import __version__
from hppanel.cli.flags.spelling import as_flags, command_words
from hppanel.common.phrases import cell_text
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.files.places.secrets import shown
from hppanel.notices import Notice

COUNTS = ("rows", "panels", "series", "series_with_results")
# The parameters that name any.
_FILES = ("file", "files", "crises", "since", "output", "plot", "heatmap", "shade_from", "state", "state_out")


class StrictError(HPPanelError):
    code = "strict"


@dataclass
class Journal:
    report: Path | None = None  # once it is known to harm no other file
    is_quiet: bool = False
    allowed: set[str] | None = None  # the codes of the warnings that may pass; None lets all pass
    started: float = field(default_factory=time.perf_counter)
    guessed: dict[str, Any] = field(default_factory=dict)  # by parameter, what would have to be typed
    inputs: list[dict[str, str]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    counts: dict[str, int | None] = field(default_factory=lambda: dict.fromkeys(COUNTS))
    notices: list[Notice] = field(default_factory=list)

    def restart(self) -> None:
        vars(self).update(vars(Journal()))

    def begin(self, typed: Mapping[str, Any]) -> None:
        """`typed` holds the command's flags, by parameter, as the user wrote them."""
        self.is_quiet, allowed = typed.get("quiet") is True, _texts(typed.get("allow"))
        self.allowed = set(",".join(allowed).split(",")) if typed.get("strict") is True else None
        for report in map(Path, _texts(typed.get("report"))):
            from hppanel.files.writing.targets import check_target

            check_target(report, *(name for parameter in _FILES for name in _texts(typed.get(parameter))))
            self.report = report
        if allowed and self.allowed is None:
            raise ArgumentError("--allow names a warning that --strict lets pass. Give that too, or neither.")

    def add_input(self, name: str) -> None:
        """Before it is read, since the run may change it."""
        self.inputs.append({"name": shown(name)})
        if self.report and os.path.isfile(name) and os.access(name, os.R_OK):
            with open(name, "rb") as file:
                self.inputs[-1]["sha256"] = hashlib.file_digest(file, "sha256").hexdigest()

    def stop_if_strict(self) -> None:
        """To be called before anything is written."""
        if self.allowed is None:
            return
        warned = dict.fromkeys(notice.code for notice in self.notices if notice.level == "warning")
        if codes := [code for code in warned if code not in self.allowed]:
            flags = " ".join(f"--allow {code}" for code in codes)
            raise StrictError(f"Under --strict, nothing is written after a warning. Mend its cause, or give {flags}.")

    def metadata(self) -> dict[str, str]:
        """How a result was made. It holds no time, so that two runs give the same bytes."""
        made = {"version": __version__, "command": command_words(self.guessed), "settings": self.settings}
        return {"hppanel": json.dumps(made)}

    def write_report(self, *, is_ok: bool) -> None:
        if self.report is None:
            return
        from hppanel.files.writing.targets import replacing

        report = {
            "version": __version__,
            "status": "ok" if is_ok else "failed",
            "command": command_words(self.guessed),
            "inputs": self.inputs,
            "settings": self.settings,
            "counts": self.counts,
            "seconds": round(time.perf_counter() - self.started, 3),
            "notices": [notice.as_json(as_flags) for notice in self.notices],
        }
        with replacing(self.report) as file:
            file.write(without_typed_secrets(json.dumps(report, default=_plain)).encode() + b"\n")


def without_typed_secrets(text: str) -> str:
    """A URL that was typed in the wrong place may come back as the name of a column or of a file."""
    for word in sys.argv[1:]:
        typed = word.partition("=")[2] if word.startswith("--") else word
        if (harmless := shown(typed)) != typed:
            text = text.replace(typed, harmless).replace(str(Path(typed)), harmless)
    return text


def _texts(typed: Any) -> list[str]:
    return [each for each in (typed if isinstance(typed, list | tuple) else [typed]) if isinstance(each, str)]


def _plain(cell: Any) -> Any:
    """An id or a period of a type that JSON lacks."""
    return cell.item() if hasattr(cell, "item") else cell_text(cell)


journal = Journal()
