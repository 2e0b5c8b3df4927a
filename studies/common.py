"""What the study scripts share: their command line, their store of finished points, and saving a figure."""

import argparse
import warnings
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import tnnafqa as tq

OUTPUT = Path(__file__).parent / "output"


@dataclass(frozen=True)
class Study:
    quick: bool
    store: Path
    figures: Path

    def save(self, figure: Figure, name: str) -> None:
        path = self.figures / f"{name}.png"
        figure.savefig(path, dpi=110)
        print(f"Wrote {path}")


def start(description: str | None) -> Study:
    """Read the command line. Warnings stay in the results, where the studies read them. A failed point stops."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="a few small points, to see that the script works")
    parser.add_argument("--store", type=Path, default=OUTPUT / "points", help="finished points; a rerun skips them")
    parser.add_argument("--figures", type=Path, default=OUTPUT, help="the folder for the figures")
    options = parser.parse_args()
    options.store.mkdir(parents=True, exist_ok=True)
    options.figures.mkdir(parents=True, exist_ok=True)
    warnings.filterwarnings("ignore", category=tq.SimulationWarning)
    warnings.filterwarnings("error", r"\d+ of \d+ points failed", tq.SimulationWarning)
    return Study(options.quick, options.store, options.figures)
