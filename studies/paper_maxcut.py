"""The paper's Fig. 2(a–c, e): ideal FQA, noisy FQA and NAFQA on the 5-qubit MaxCut problem."""

from common import Study, start
from paper_setup import LAYERS, OVERSHOOT, PATH, PHI, curve, device_noise, fqa, nafqa, panels, report, with_phi

import tnnafqa as tq


def main(study: Study) -> None:
    shown, deep = (LAYERS, 60) if study.quick else (70, 500)
    data = tq.sweep(
        PATH,
        {"FQA": fqa(layers=deep), "NAFQA": nafqa(layers=shown)},
        noise={"none": None, "device": device_noise(study)},
        methods=tq.Dense(),
        store=study.store,
    )
    data = with_phi(data.squeeze("instance"))
    runs = {
        "ideal FQA": data.sel(protocol="FQA", noise="none"),
        "noisy FQA": data.sel(protocol="FQA", noise="device"),
        "NAFQA": data.sel(protocol="NAFQA", noise="none"),
    }

    figure, grid = panels(2, 3, f"Every curve is exact (Dense). {OVERSHOOT}")
    (ratio, beta, long_ratio), (phi, rate, long_phi) = grid
    for number, (label, run) in enumerate(runs.items()):
        style = {"label": label, "color": f"C{number}"}
        for axes, name in ((ratio, "ratio"), (phi, "phi"), (beta, "beta")):
            curve(axes, run.sel(layer=slice(shown)), name, **style)
        if label == "NAFQA":
            curve(rate, run, "rate", **style)
        else:
            curve(long_ratio, run, "ratio", **style)
            curve(long_phi, run, "phi", **style)
    for axes, title in zip(grid.flat, ("r", "β", "r", PHI, "Γ on Y2", PHI), strict=True):
        axes.set_ylabel(title)
    ratio.axhline(1, color="0.5", linewidth=0.8)
    ratio.legend(loc="upper left")
    long_ratio.set_title(f"FQA to {deep} layers")
    study.save(figure, "paper-maxcut")

    report(data, "ratio", "phi", layer=0)
    report(data, "ratio", "phi", "success", "purity", "overhead", "overshoot_layer")
    if (first := runs["NAFQA"].overshoot_layer).notnull():
        report(data, "ratio", "phi", "overhead", layer=int(first) - 1)
    report(data, "ratio", "phi", layer=shown)
    report(data.sel(protocol="FQA"), "ratio", "phi", layer=deep)
    noisy = runs["noisy FQA"].ratio
    print(f"Noisy FQA peaks at r = {noisy.max():.4f}, at layer {noisy.idxmax('layer'):.0f}.")


if __name__ == "__main__":
    main(start(__doc__))
