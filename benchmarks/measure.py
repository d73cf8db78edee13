"""Timing, and reporting against a target."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of ``repeats`` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def peak_megabytes(code: str) -> float:
    """The peak memory of a new Python that runs ``code``. It reads Linux's own record."""
    script = f"{code}\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e6


def report(what: str, value: float, at_least: float = -math.inf, at_most: float = math.inf) -> None:
    target = f"at least {at_least:g}" if at_least > -math.inf else f"at most {at_most:g}"
    verdict = "met" if at_least <= value <= at_most else "MISSED"
    judged = f"  ({target}: {verdict})" if at_least > -math.inf or at_most < math.inf else ""
    print(f"  {what}: {value:,.4g}{judged}", flush=True)
