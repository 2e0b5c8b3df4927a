"""Print pip constraints that hold each declared requirement to its lowest version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"] + extras["files"] + extras["qiskit"]:
    declared = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if declared is None:
        raise SystemExit(f"{requirement!r} has no lowest version to try; write it as name>=version")
    print(f"{declared[1]}=={declared[2]}")
