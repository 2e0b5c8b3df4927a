"""Take jobs through to saved files, in the current folder, with the installed package and its extras."""

import json
import subprocess
import sys
from pathlib import Path

import dimod
import distributed
import numpy as np
import openpyxl
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeVigoV2

import tnnafqa as tq


def command(line: str) -> None:
    subprocess.run([sys.executable, "-m", "tnnafqa", *line.split()], check=True)


def read_files() -> None:
    model = dimod.BQM({"x": -1, "y": -0.5}, {("x", "y"): 3}, 2, "BINARY")
    Path("model.json").write_text(json.dumps(model.to_serializable()))
    Path("model.bqm").write_bytes(model.to_file().read())
    Path("model.lp").write_text(dimod.lp.dumps(dimod.CQM.from_bqm(model)))
    for name in ("model.json", "model.bqm", "model.lp"):
        assert tq.read_problem(name) == tq.qubo({("x", "x"): -1, ("y", "y"): -0.5, ("x", "y"): 3}, 2)
    book = openpyxl.Workbook()
    book.active.append([3, 4, 0.5])
    book.save("edges.xlsx")
    np.save("edges.npy", [[3, 4, 0.5]])
    assert tq.read_problem("edges.xlsx") == tq.read_problem("edges.npy") == tq.maxcut([(3, 4, 0.5)])


def main() -> None:
    read_files()
    job = "path:5 --layers 20 --control Y2 --seed 1"
    command(f"run {job} --method dense --out dense.nc --csv dense.csv --plot dense.png")
    command(f"run {job} --method mpo --checkpoint mpo.npz --out mpo.nc")
    command("export dense.nc --samples 20")
    command("learn FakeVigoV2 --twirls 4 --shots 64 --seed 1")
    command("run device --device FakeVigoV2 --layers 5 --control Y1 --uncontrolled keep --on-device --out vigo.nc")
    command("run path:2 --device FakeVigoV2 --device-qubits 3,4 --device-learned FakeVigoV2.learned.json --layers 5")
    command("export vigo.nc --device FakeVigoV2 --samples 20")
    run, backend = tq.load("vigo.nc"), FakeVigoV2()
    value, error = tq.export(run, tq.Device.from_backend(backend)).sample(100, 1).run(SamplerV2(mode=backend), 20)
    np.testing.assert_allclose(value, run.energy[-1], atol=6 * error)
    dense = tq.load("dense.nc")
    np.testing.assert_allclose(dense.ratio[-1], 0.8176, atol=1e-4)
    np.testing.assert_allclose(tq.load("mpo.nc").ratio, dense.ratio, atol=1e-7)

    problem, law = tq.generate("path:5"), tq.FQA(layers=5)
    exact = tq.simulate(problem, law).energy
    for method in (tq.MPS(), tq.MPS(kernel="quimb")):
        np.testing.assert_allclose(tq.simulate(problem, law, method=method).energy, exact, atol=1e-4)
    ring = tq.generate("ring:6")
    for method in (tq.PEPS(16), tq.PEPS(16, kernel="quimb")):
        np.testing.assert_allclose(
            tq.simulate(ring, law, method=method).energy, tq.simulate(ring, law).energy, atol=1e-8
        )
    wide = tq.simulate(tq.generate("regular:30,3"), law, method=tq.PEPS(loops=6), samples=10)
    np.testing.assert_array_less(wide.ratio_error, 1e-3)
    command("run heavy-hex:127 --layers 5 --control Y* --threshold -0.02 --checkpoint pepo.npz --out pepo.nc")
    assert isinstance(tq.load("pepo.nc").method, tq.PEPO)
    noisy = {"noise": tq.Noise({"X0": 0.02, "Z1 Z2": 0.02, "X0 X3": 0.02}), "purity": True}
    on_network, on_matrix = (tq.simulate(ring, law, method=method, **noisy) for method in (tq.PEPO(64), tq.Dense()))
    np.testing.assert_allclose(on_network.energy, on_matrix.energy, atol=1e-6)
    np.testing.assert_allclose(on_network.purity, on_matrix.purity, atol=1e-4)
    np.testing.assert_allclose(tq.sweep(problem, law, store="points", out="sweep.nc").energy[0], exact, atol=1e-12)
    with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        tq.simulate(problem, law, client=client, checkpoint="dask.npz").save("dask.nc")
    np.testing.assert_allclose(tq.load("dask.nc").energy, exact, atol=1e-12)
    print("The jobs ran and their files opened.")


if __name__ == "__main__":
    main()
