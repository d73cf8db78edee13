"""A cold build against one without "Going further", and against a rebuild after a prose edit."""

import contextlib
import io
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np

from benchmarks.measure import report, seconds
from whalelib.publish import sources
from whalelib.publish.build import build


def _copy_sources(folder: Path) -> Path:
    for name in ("book", "notebooks"):
        shutil.copytree(sources.ROOT / name, folder / name)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(sources.ROOT / name, folder)
    return folder


def _cut_going_further(source: Path) -> None:
    for path in source.glob("notebooks/*.ipynb"):
        notebook, kept, section = nbformat.read(path, as_version=4), [], ""
        for cell in notebook.cells:
            if cell.cell_type == "markdown" and cell.source.startswith("## "):
                section = cell.source
            if not section.startswith("## Going further"):
                kept.append(cell)
        notebook.cells = kept
        nbformat.write(notebook, path)


def _time_build(source: Path) -> float:
    """Each copy has a cache of its own, so that a cold build compiles the kernels too."""
    own_cache = mock.patch.dict(os.environ, WHALELIB_CACHE=str(source / "cache"))
    with own_cache, contextlib.redirect_stderr(io.StringIO()):
        return seconds(lambda: build(source / "site", source))


def _one_round() -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        whole, plain = (_copy_sources(Path(folder, name)) for name in ("whole", "plain"))
        _cut_going_further(plain)
        cold, without = _time_build(whole), _time_build(plain)
        with (whole / "book/files.md").open("a", encoding="utf-8") as page:
            page.write("\nOne more sentence.\n")
        return cold, without, _time_build(whole)


def main() -> None:
    # The sections' share is a small difference of two long times, so one round is too noisy.
    cold, without, rebuild = np.array([_one_round() for _ in range(3)]).T
    report("seconds for a cold build", np.median(cold))
    report('what "Going further" adds, as a share', np.median(cold / without) - 1, at_most=0.5)
    report("the same in the worst round", (cold / without).max() - 1)
    report("a rebuild after a prose edit, as a share", np.median(rebuild / cold), at_most=0.25)
