"""The paper's Fig. 4: ideal and noisy FQA on the 5-qubit MaxCut problem against the gain and dt, with the purity."""

from common import Study, start
from paper_setup import PATH, curve, device_noise, fqa, panels, report

import tnnafqa as tq


def main(study: Study) -> None:
    layers = 10 if study.quick else 150
    gains = [1, 2] if study.quick else [1, 1.5, 2, 2.25]
    steps = [0.1] if study.quick else [0.03, 0.07, 0.1, 0.15]
    rows = (
        {f"gain {gain}": fqa(layers=layers, gain=gain) for gain in gains},
        {f"dt = {dt}": fqa(layers=layers, dt=dt) for dt in steps},
    )
    noise = {"ideal": None, "noisy": device_noise(study)}
    data = tq.sweep(PATH, rows[0] | rows[1], noise=noise, methods=tq.Dense(), store=study.store).squeeze("instance")

    caption = "Every curve is exact (Dense). Solid: ideal FQA. Dotted: noisy FQA. Top: dt = 0.07. Bottom: gain 1."
    figure, grid = panels(2, 2, caption)
    figure.set_size_inches(9, 5.6)
    for (ratio, purity), labels in zip(grid, rows, strict=True):
        for number, label in enumerate(labels):
            ideal, noisy = (data.sel(protocol=label, noise=name) for name in noise)
            unstable = "unstable" in ideal.warnings.item()
            style = {"color": f"C{number}", "linewidth": 0.8 if unstable else 1.5, "zorder": 2 - unstable}
            curve(ratio, ideal, "ratio", label + ", unstable" * unstable, **style)
            curve(ratio, noisy, "ratio", color=f"C{number}", linestyle=":")
            curve(purity, noisy, "purity", color=f"C{number}", linestyle=":")
        ratio.set(ylabel="r", ylim=(0.42, 1))
        purity.set_ylabel("purity tr ρ²")
        ratio.legend(fontsize=9, ncols=2, loc="lower right")
    study.save(figure, "paper-gain")

    data = data.assign(
        best_ratio=data.ratio.max("layer"), purity_rises=(data.purity.diff("layer") > 1e-12).any("layer")
    )
    report(data, "ratio", layer=4)
    report(data, "ratio", layer=6)
    report(data, "ratio", "best_ratio", "purity", "purity_rises", "warnings", layer=layers)


if __name__ == "__main__":
    main(start(__doc__))
