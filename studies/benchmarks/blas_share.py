"""Where a warm run spends its time, by sampling its native stack with py-spy. Linux only.

py-spy must be allowed to attach to a process of the same user.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import begin, heading, row

import tnnafqa as tq

RUNS = {
    "path:50, 41 layers": ("path:50", tq.FQA(layers=41), tq.MPS()),
    "path:50, 100 layers": ("path:50", tq.FQA(layers=100), tq.MPS()),
    "regular:20,3, bond 32": ("regular:20,3", tq.FQA(0.05, 41), tq.MPS(32)),
    "path:100 with `Y*`, MPO(32)": ("path:100", tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02), tq.MPO(32)),
    "path:100 with `Y*`, MPO(64)": ("path:100", tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02), tq.MPO(64)),
}
PARTS = ("BLAS and LAPACK", "Other kernel code", "Python and NumPy")


def part_of(stack: str) -> str:
    if "blas" in stack.rpartition(";")[2].lower():
        return PARTS[0]
    return PARTS[1] if "(?)" in stack else PARTS[2]  # compiled kernels belong to no file


def shares(description: str, law: tq.FeedbackLaw, method: tq.MPS | tq.MPO) -> Counter[str]:
    problem = tq.generate(description)
    tq.simulate(problem, law, method=method, workers=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stacks")
        options = f"record --native --format raw --rate 100 --duration 15 --pid {os.getpid()} --output".split()
        with subprocess.Popen(
            [Path(sys.executable).with_name("py-spy"), *options, path], stdout=subprocess.DEVNULL
        ) as spy:
            while spy.poll() is None:
                tq.simulate(problem, law, method=method, workers=1)
        counts: Counter[str] = Counter()
        for line in path.read_text().splitlines():
            stack, _, count = line.rpartition(" ")
            counts[part_of(stack)] += int(count)
    return counts


def main() -> None:
    begin()
    heading("Shares of the time", "Run", *PARTS)
    for name, job in RUNS.items():
        counts = shares(*job)
        row(name, *(f"{counts[part] / counts.total():.0%}" for part in PARTS))


if __name__ == "__main__":
    main()
