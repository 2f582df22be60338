"""Timing some jobs against each other, and reporting their ratio."""

import gc
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

SCRATCH = Path(tempfile.mkdtemp())
missed = []


def seconds(*jobs, tries=5):
    """The jobs take turns, so that a slow spell of the machine falls on all alike."""
    gc.collect()
    gc.freeze()
    best = [float("inf")] * len(jobs)
    for _, (at, job) in product(range(tries), enumerate(jobs)):
        gc.collect()
        start = time.perf_counter()
        job()
        best[at] = min(best[at], time.perf_counter() - start)
    return best


def report(work, ratio, least=None, most=None, detail=""):
    """Print one row of the table, and note a missed target."""
    target = ""
    if least:
        target = f"at least {least}"
    elif most:
        target = f"at most {most}"
    if (least and ratio < least) or (most and ratio > most):
        missed.append(work)
        target += ": MISSED"
    print(f"| {work} | {ratio:,.{2 if ratio < 20 else 0}f} | {target} | {detail} |", flush=True)


def process(*arguments, status=0):
    """A job that runs Python afresh with these arguments."""
    line = [sys.executable, *arguments]

    def job():
        assert subprocess.run(line, cwd=SCRATCH, capture_output=True).returncode == status

    return job


def command(*arguments, status=0):
    """A job that runs tabsim as a whole process."""
    return process("-m", "tabsim", *map(str, arguments), status=status)
