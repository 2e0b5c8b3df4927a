"""The commands that compute: run, verify, ground and bounds."""

import sys
from functools import partial
from typing import Any

import click

from ..control.bounds import beta_bound, dt_bound, rate_bound, short_time_fidelity
from ..control.controller import Controller
from ..control.registry import LAWS
from ..formats.plots import check_plot_path, plot
from ..formats.report import ground_data, method_data
from ..problems.ground.solve import ground_state
from ..problems.initial import names_a_file
from ..results.diagnosis import uncertified
from ..results.summary import describe_ground
from ..running import simulation, verification
from ..running.estimate import estimate_job
from ..running.progress import notices
from ..support.console import say
from ..support.errors import InputError
from .declared import DeclaredCommand, option_of
from .options import (
    PROBLEM_HELP,
    dry_run_option,
    dynamics_options,
    initial_option,
    job_from,
    job_options,
    json_option,
    problem_from,
    problem_options,
    quiet_option,
)
from .output import (
    WITHOUT_CLUSTER,
    WITHOUT_SHOTS,
    check_outputs,
    deliver,
    json_text,
    print_text,
    result_text,
    say_warnings,
)


@click.command(cls=DeclaredCommand, epilog=PROBLEM_HELP)
@job_options
@click.option("--purity", is_flag=True, help="Also record tr ρ².")
@click.option("--samples", type=int, default=0, metavar="N", help="Draw N bitstrings from the final state.")
@click.option("--stop-at-overshoot", is_flag=True, help="End at the first layer that is unphysical.")
@click.option("--on-device", is_flag=True, help="Also give what the device's shots show, beside the run's values.")
@click.option("--out", metavar="FILE.nc", help="Save the result.")
@click.option("--csv", metavar="FILE.csv", help="Save the result's series as a table.")
@click.option("--plot", metavar="FILE.png", help="Save a plot.")
@click.option("--plot-convergence", metavar="FILE.png", help="Save a plot of the settings that --tolerance tried.")
@click.option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
@click.option("--checkpoint-interval", type=float, metavar="SECONDS", help="[default: 60]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the replicas on this Dask scheduler.")
@dry_run_option
@json_option
@quiet_option
def run(**options: Any) -> None:
    """Run a feedback protocol on PROBLEM."""
    _check_outputs(options)
    interval = options["checkpoint_interval"]
    if interval is not None and options["checkpoint"] is None:
        raise InputError("--checkpoint-interval would be ignored; drop it, or give --checkpoint FILE")
    if options["plot_convergence"] is not None and options["tolerance"] is None:
        raise InputError("--plot-convergence would have nothing to show; drop it, or give --tolerance")
    if options["dry_run"]:
        _print_estimate(options)
        return
    result = simulation.run(
        job_from(options),
        workers=options["workers"],
        progress=not options["quiet"],
        checkpoint=options["checkpoint"],
        checkpoint_interval=60.0 if interval is None else interval,
        memory_limit=options["memory_limit"],
        client=options["scheduler"],
    )
    say_warnings(result)
    deliver(
        (options["out"], result.save),
        (options["csv"], result.to_csv),
        (options["plot"], result.plot),
        (options["plot_convergence"], result.plot_convergence),
        printed=result_text(result, options["as_json"]),
    )
    if options["on_device"] and result.counterpart is None:
        sys.exit(1)


def _print_estimate(options: dict[str, Any]) -> None:
    found = estimate_job(job_from(options), workers=options["workers"], memory_limit=options["memory_limit"])
    if options["checkpoint"] is not None:
        say("note: the estimate is for the whole run, whatever the checkpoint holds.")
    if options["on_device"]:
        say(WITHOUT_SHOTS)
    if options["scheduler"] is not None:
        say(WITHOUT_CLUSTER)
    print_text(json_text(vars(found) | {"method": method_data(found.method)}) if options["as_json"] else str(found))
    if found.refusal:
        sys.exit(1)


def _check_outputs(options: dict[str, Any]) -> None:
    inputs = {options[name]: f"the {name} file" for name in ("problem", "noise", "replay") if options[name]}
    inputs |= dict.fromkeys(options["device_learned"], "a file of learned noise")
    if names_a_file(options["initial"]):
        inputs[options["initial"]] = "the file of the initial state"
    names = "out", "csv", "plot", "plot_convergence", "checkpoint"
    check_outputs(inputs, **{name.replace("_", "-"): options.get(name) for name in names})
    for name in ("plot", "plot_convergence"):
        if options.get(name) is not None:
            check_plot_path(options[name])


@click.command(cls=DeclaredCommand, epilog=PROBLEM_HELP)
@job_options
@click.option("--out", metavar="FILE.nc", help="Save the reference's result.")
@click.option("--plot", metavar="FILE.png", help="Save a plot of all the runs.")
@click.option("--checkpoint", metavar="FILE", help="Save each run's progress in FILE.METHOD, and resume from it.")
@json_option
@quiet_option
def verify(**options: Any) -> None:
    """Run PROBLEM on independent engines and compare them. Exits with 1 if they disagree."""
    _check_outputs(options)
    job = job_from(options)
    report = verification.verify(
        job.problem,
        job.protocol,
        noise=job.noise,
        method=job.method,
        observables=[job.observables, *job.flagged],
        seed=job.seed,
        workers=options["workers"],
        progress=not options["quiet"],
        memory_limit=options["memory_limit"],
        checkpoint=options["checkpoint"],
    )
    reference, printed = report.results[report.reference], str(report)
    if options["as_json"]:
        summary = {name: getattr(report, name) for name in ("ok", "conclusive", "reference", "notes")}
        printed = json_text({**summary, "seed": reference.seed, "rows": [row._asdict() for row in report.rows]})
    deliver((options["out"], reference.save), (options["plot"], partial(plot, report.results)), printed=printed)
    if not report.ok:
        sys.exit(1)


@click.command(epilog=PROBLEM_HELP)
@problem_options
@initial_option
@json_option
@quiet_option
def ground(**options: Any) -> None:
    """Find the ground state of PROBLEM."""
    problem = problem_from(options)
    if options["initial"] is not None and problem.sector is None:
        raise InputError("--initial would be ignored, since this problem has no filling for it to set; drop it")
    with notices(not options["quiet"]):
        found = ground_state(problem)
    if warning := uncertified(found):
        say(f"warning (uncertified): {warning}.")
    cut = {"cut": 0.0 - found.energy} if problem.kind == "maxcut" else {}
    # Where the nodes have names of their own, or a set is sought, the bitstring alone is hard to read.
    is_named = problem.constraint or problem.nodes != tuple(range(problem.qubits))
    selected = {"selected": problem.selected(found.bitstring)} if found.bitstring and is_named else {}
    if options["as_json"]:
        print_text(json_text({**ground_data(found, problem.sector), **cut, **selected, "qubits": problem.qubits}))
        return
    rows = {
        "energy": describe_ground(found, problem.sector),
        **{k: f"{v:.12g}" for k, v in cut.items()},
        "bitstring": found.bitstring,
        **{k: ", ".join(map(str, nodes)) for k, nodes in selected.items()},
    }
    print_text("\n".join(f"{name:<10} {text}" for name, text in rows.items() if text))


@click.command(epilog=PROBLEM_HELP)
@problem_options
@dynamics_options
@json_option
def bounds(**options: Any) -> None:
    """Bound β, dt and each controlled rate for PROBLEM, and give the fidelity after one noisy layer."""
    job = job_from(options)
    controller = Controller(job.problem, job.protocol, job.noise)
    found = {"beta": beta_bound(job.problem, controller.system.gain), "dt": dt_bound(job.problem)}
    found |= {f"rate {label}": rate_bound(job.problem, label) for label in controller.controlled}
    dt = job.protocol.dt
    fidelity = {} if job.noise is None else {"fidelity": short_time_fidelity(job.problem, job.noise, dt, dt=dt)}
    if options["as_json"]:
        print_text(json_text({name: bound._asdict() for name, bound in found.items()} | fidelity))
        return
    for name, bound in found.items():
        print_text(f"{name:<10} at most {bound.value:.6g} ({'exact' if bound.exact else 'bounded'} norms)")
    for name, value in fidelity.items():
        print_text(f"{name:<10} {value:.6g} after one layer, to first order")


bounds.params += [option_of(LAWS, name) for name in ("dt", "gain", "controls")]
