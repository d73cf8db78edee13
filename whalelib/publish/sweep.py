"""Running a grid in chunks, one papermill kernel each, in a folder that can be resumed."""

import copy
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pandas as pd
import yaml
from filelock import FileLock, Timeout
from tqdm import tqdm

from whalelib.data.spreadsheet import safe_csv
from whalelib.files import write_whole
from whalelib.publish import chunk, kernels, parameters, sources
from whalelib.publish.grid import FORMAT, Grid, load

MANIFEST, RESULTS, FIGURE = "sweep.json", "results.csv", "figure.png"
# A kernel takes seconds to start, so chunks are large; this is the most that a kill can lose.
LARGEST_CHUNK = 2500


def sweep(
    name_or_file: str, output: Path, restart: bool = False, progress: bool = True
) -> pd.DataFrame:
    """Run a sweep into ``output`` and return its table. A failed point has text under "error"."""
    grid = load(name_or_file)
    output.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(output / ".lock", timeout=0):
            size = _claim_folder(grid, output, restart)
            chunks = [_Chunk(grid, output, first, size) for first in range(0, grid.size, size)]
            with tqdm(total=grid.size, unit=" points", disable=not progress) as bar:
                _run_all(chunks, bar)
            return _gather(grid, output, chunks)
    except Timeout:
        raise ValueError(f"another sweep is running in {output}") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _claim_folder(grid: Grid, output: Path, restart: bool) -> int:
    """Make sure that the folder holds this sweep's work alone. Returns its chunk size."""
    code = [cell.source for cell in grid.notebook.cells if cell.cell_type == "code"]
    helpers = sources.local_code("\n".join(code), grid.folder)
    identity = sources.fingerprint([json.dumps(grid.axes), *code, *helpers])
    earlier = _manifest(output)
    if earlier.get("identity") == identity and not restart:
        return int(earlier["chunk_size"])
    found = [output / name for name in (RESULTS, FIGURE, "chunks") if (output / name).exists()]
    if found and not earlier:
        raise ValueError(f"{found[0]} is not from a sweep; choose another folder")
    if any(output.glob("chunks/*.json")) and not restart:
        raise ValueError(
            f"{output} holds results from another grid or another version of the code; "
            "choose another folder, or give --restart to replace them"
        )
    for path in found:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    size = grid.chunk_size or min(LARGEST_CHUNK, math.ceil(grid.size / _cores()))
    write_whole(
        output / MANIFEST, json.dumps({"format": FORMAT, "identity": identity, "chunk_size": size})
    )
    return size


def _manifest(output: Path) -> dict:
    if not (output / MANIFEST).exists():
        return {}
    try:
        manifest = json.loads((output / MANIFEST).read_text())
        return {key: manifest[key] for key in ("identity", "chunk_size")}
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{output / MANIFEST} is not from a sweep; choose another folder"
        ) from None


@dataclass
class _Chunk:
    grid: Grid
    output: Path
    first: int
    size: int

    @property
    def count(self) -> int:
        return min(self.size, self.grid.size - self.first)

    @property
    def results(self) -> Path:
        return self.output / "chunks" / f"{self.first // self.size + 1:04}.json"

    def rows(self) -> list[dict] | None:
        """What an earlier run finished, if it is all there."""
        try:
            rows = json.loads(self.results.read_text())
        except (OSError, ValueError):
            return None
        return rows if isinstance(rows, list) and len(rows) == self.count else None

    def start(self, scratch: Path) -> subprocess.Popen[bytes]:
        notebook = copy.deepcopy(self.grid.notebook)
        names = ", ".join(f"{name!r}: {name}" for name in parameters.defaults(notebook))
        last = f"from whalelib.publish.chunk import run_chunk\n\nrun_chunk(evaluate, {{{names}}})"
        notebook.cells.append(nbformat.v4.new_code_cell(last))
        notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
        nbformat.write(notebook, scratch / "in.ipynb")
        points = self.grid.points(self.first, self.first + self.size)
        write_whole(scratch / chunk.POINTS_FILE, json.dumps(points))
        # Papermill sets the values that do not vary. Those that do reach only `evaluate`.
        fixed = {name: values[0] for name, values in self.grid.axes.items() if len(values) == 1}
        write_whole(scratch / "fixed.yml", yaml.safe_dump(fixed))
        command = [sys.executable, "-m", "papermill", scratch / "in.ipynb", scratch / "out.ipynb"]
        command += ["-f", scratch / "fixed.yml", "-k", "python3", "-l", "python"]
        command += ["--cwd", self.grid.folder, "--no-progress-bar"]
        with (scratch / "log").open("wb") as log:
            environment = kernels.kernel_environment(**{chunk.FOLDER_VARIABLE: str(scratch)})
            return subprocess.Popen(
                list(map(str, command)),
                env=environment,
                cwd=scratch,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def finish(self, scratch: Path) -> None:
        """Keep the notebook, then the results, whose presence marks the chunk as done."""
        if (scratch / "out.ipynb").exists():
            write_whole(self.results.with_suffix(".ipynb"), (scratch / "out.ipynb").read_bytes())
        if not (scratch / chunk.RESULTS_FILE).exists():
            cause = _cause((scratch / "log").read_text(errors="replace"))
            raise RuntimeError(f"the notebook stopped in chunk {self.results.stem}: {cause}")
        write_whole(self.results, (scratch / chunk.RESULTS_FILE).read_bytes())


def _cause(log: str) -> str:
    earlier, _, last = re.sub(r"\x1b\[[\d;]*m", "", log).strip().rpartition("\n")
    # Papermill says only that a kernel did not start. The kernel's own error comes before that.
    own = re.findall(r"^[\w.]+Error: .*", earlier, re.MULTILINE)
    if own and last.startswith("RuntimeError: Kernel d"):
        return f"its kernel did not start: {own[0]}"
    return last or "its process was ended"


def _run_all(chunks: list[_Chunk], bar: tqdm) -> None:
    waiting = deque(part for part in chunks if part.rows() is None)
    bar.update(bar.total - sum(part.count for part in waiting))
    running: list[tuple[_Chunk, Path, subprocess.Popen[bytes]]] = []
    with ExitStack() as cleanup:
        root = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        cleanup.callback(_stop, running)
        while waiting or running:
            if waiting and len(running) < _cores():
                part, scratch = waiting.popleft(), Path(tempfile.mkdtemp(dir=root))
                running.append((part, scratch, part.start(scratch)))
            for job in [job for job in running if job[2].poll() is not None]:
                running.remove(job)
                job[0].finish(job[1])
                bar.update(job[0].count)
            time.sleep(0.02)


def _stop(running: list[tuple[_Chunk, Path, subprocess.Popen[bytes]]]) -> None:
    for _, _, process in running:
        process.kill()  # its kernel notices, and ends too
        process.wait()


def _gather(grid: Grid, output: Path, chunks: list[_Chunk]) -> pd.DataFrame:
    from whalelib.display.sweep_plot import sweep_png

    table = pd.DataFrame([row for part in chunks for row in part.rows() or ()])
    errors = table.pop(chunk.ERROR).fillna("") if chunk.ERROR in table else ""
    table[chunk.ERROR] = errors
    write_whole(output / RESULTS, safe_csv(table))
    write_whole(output / FIGURE, sweep_png(table, list(grid.axes), **grid.figure))
    return table
