"""The branching sampler beside the paper's independent one: error, coverage, and time to a given error."""

import numpy as np
from harness import begin, heading, row, timed
from scipy.stats import t as student

import tnnafqa as tq

PAPER = tq.generate("path:5"), tq.NAFQA(layers=41, controls=["Y2"])
LARGE = tq.generate("path:50"), tq.NAFQA(layers=41, controls=["Y25"])
SEEDS = 200
TARGET = 1e-4


def squared_errors(exact: float) -> None:
    heading(f"The paper's case, one ensemble of 256 states, {SEEDS} seeds", "Sampler", "Mean squared error in r")
    errors = []
    for sampler in ("independent", "branching"):
        method = tq.Statevector(256, 1, sampler)
        ratios = np.array([tq.simulate(*PAPER, method=method, seed=seed).ratio[-1] for seed in range(SEEDS)])
        errors.append(((ratios - exact) ** 2).mean())
        row(sampler, f"{errors[-1]:.2e}")
    row("ratio", f"{errors[0] / errors[1]:,.0f}")


def coverage(exact: float) -> None:
    heading(f"95% intervals that cover the exact r, of {SEEDS} seeds", "States", "Student's t", "±1.96 errors")
    for states in (64, 256):
        results = [tq.simulate(*PAPER, method=tq.Statevector(states), seed=seed) for seed in range(SEEDS)]
        misses = np.array([abs(result.ratio[-1] - exact) / result.ratio_stderr[-1] for result in results])
        widths = student.ppf(0.975, results[0].replicas - 1), 1.96
        row(f"{states} × {results[0].replicas}", *(f"{(misses <= width).mean():.1%}" for width in widths))


def time_to_target() -> None:
    """The baseline would take days, so it is the product of a measured variance and a measured cost.

    Both kernels compute the same trajectories, so the variance is taken on the quick one.
    """
    spread = tq.simulate(*LARGE, method=tq.MPS(32, trajectories=256, replicas=24, sampler="independent"), seed=0)
    needed = 256 * 24 * (spread.ratio_stderr[-1] / TARGET) ** 2
    slow = tq.MPS(trajectories=8, replicas=1, sampler="independent", kernel="quimb")
    tq.simulate(LARGE[0], tq.FQA(layers=1), method=slow)
    each = timed(lambda: tq.simulate(*LARGE, method=slow, seed=0, workers=1))[0] / 8
    baseline = needed * each
    title = f"Time to a standard error of {TARGET:.0e} in r on path:50 with one control"
    heading(title, "Method", "Standard error", "Seconds", "Ratio")
    row(f"Independent on quimb: {needed:,.0f} trajectories at {each:.2f} s", f"{TARGET:.0e}", f"{baseline:,.0f}", 1)
    for states in (32, 64):
        # Many replicas measure the spread; a run of the default 8 is then timed, and scaled up if it falls short.
        many = tq.simulate(*LARGE, method=tq.MPS(trajectories=states, replicas=32), seed=0)
        error = 2 * many.ratio_stderr[-1]
        seconds = timed(lambda: tq.simulate(*LARGE, method=tq.MPS(trajectories=states), seed=1, workers=1))[0]  # noqa: B023
        seconds *= max(1, (error / TARGET) ** 2)
        row(f"Branching, {states} × 8", f"{error:.1e}", f"{seconds:.3g}", f"{baseline / seconds:,.0f}")
    reference = tq.simulate(*LARGE, method=tq.MPO(96)).ratio[-1]
    tq.simulate(LARGE[0], tq.FQA(layers=1), method=tq.MPO())
    seconds, mpo = timed(lambda: tq.simulate(*LARGE, method=tq.MPO(48)))
    error = f"{abs(mpo.ratio[-1] - reference):.1e} from bond 96"
    row("MPO, bond 48", error, f"{seconds:.3g}", f"{baseline / seconds:,.0f}")


def main() -> None:
    begin("quimb")
    exact = tq.simulate(*PAPER, method=tq.Dense()).ratio[-1]
    squared_errors(exact)
    coverage(exact)
    time_to_target()


if __name__ == "__main__":
    main()
