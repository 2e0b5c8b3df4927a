"""The paper's Fig. 6(c): Pauli rates learned on Qiskit's local model of Vigo, and what they do to FQA."""

import json
from pathlib import Path

import numpy as np
from common import Study, start
from matplotlib.figure import Figure
from paper_setup import PATH, VIGO_GATES, curve, device_noise, fqa, learned_file, report

import tnnafqa as tq


def main(study: Study) -> None:
    layers = {"CX on 1–2": VIGO_GATES}
    if not study.quick:
        layers["CX on 0–1 and 3–4"] = ((0, 1), (3, 4))

    figure = Figure(figsize=(12, 5.6), layout="constrained")
    grid = figure.subplot_mosaic([[title, "ratio"] for title in layers], width_ratios=[2.6, 1])
    noise: dict[str, tq.Noise | None] = {"no noise": None, "CX on 1–2, × 1": device_noise(study, factor=1)}
    for number, (title, gates) in enumerate(layers.items(), 2):
        learned = json.loads(Path(learned_file(study, gates)).read_text())
        labels = list(learned["rates"])
        rates, errors = (1e3 * np.array([learned[key][label] for label in labels]) for key in ("rates", "stderr"))
        axes = grid[title]
        axes.bar(labels, rates, yerr=errors, color=f"C{number}", error_kw={"linewidth": 0.8})
        axes.set_yscale("symlog", linthresh=1, linscale=2)
        axes.set_yticks([0, 0.5, 1, 10], ["0", "0.5", "1", "10"])
        axes.set(xlim=(-1, len(labels)), ylim=(0, 20), ylabel="rate per layer × 1000")
        axes.set_title(f"{title}: ± one standard error; logarithmic above 1", fontsize=11)
        axes.tick_params("x", labelrotation=90, labelsize=8)
        noise[f"{title}, × 10"] = device_noise(study, gates)

        print(f"{title}: {len(labels)} rates add up to {rates.sum() / 1e3:.4f} a layer.")
        print("  The largest:", ", ".join(f"{labels[k]} {rates[k] / 1e3:.5f}" for k in np.argsort(-rates)[:3]))
        for gate in learned["gate_errors"]:
            print("  Gate error on {qubits}: {error:.5f} ± {stderr:.5f}".format(**gate))

    depth = 10 if study.quick else 500
    data = tq.sweep(PATH, fqa(layers=depth), noise=noise, methods=tq.Dense(), store=study.store).squeeze("instance")
    for label in noise:
        curve(grid["ratio"], data.sel(noise=label), "ratio", label)
    grid["ratio"].set(xlabel="layer", ylabel="r", ylim=(0.4, 1.01))
    grid["ratio"].set_title("FQA under these rates, exact (Dense)", fontsize=11)
    grid["ratio"].legend(fontsize=9, loc="lower right")
    study.save(figure, "paper-vigo")
    for layer in sorted({min(41, depth), depth}):
        report(data, "ratio", layer=layer)


if __name__ == "__main__":
    main(start(__doc__))
