"""Files that are recognised and not read, so that a refusal can say what they are and what to do."""

import re

from ...support.errors import InputError

_AS_CSV = "save the table as CSV"
_AS_GRAPHML = "open it with networkx, and give the graph to maxcut or save it with write_graphml"
_AS_OBJECT = "load it in Python, and give the object to as_problem"

# Each row has a pattern for the start of a file, what such a file is, and the advice.
_BINARY = [
    (rb"\x80[\x02-\x05]", "a pickle, which could run code", f"if you trust it, {_AS_OBJECT}"),
    (rb"DIMOD(?:CQM|QM|DQM|EXPR)", "one of dimod's wider models", _AS_OBJECT),
    (rb"(?s)[\xa9)]\x02[\xdaz]..[A-Za-z]{3,}Operator", "OpenFermion's binary form", "save it with plain_text=True"),
    (
        rb"\x89HDF|CDF[\x01\x02]",
        "HDF5 or NetCDF",
        "open a result with load (tnnafqa show), or save the problem as text",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as a plain .xlsx, or as CSV"),
    (rb"PAR1[\x00-\x1f]|ARROW1", "a Parquet or Arrow table", _AS_CSV),
    (rb"(?s)PK\x03\x04.{26}mimetype", "an OpenDocument file", _AS_CSV),
    (
        rb"PK\x03\x04|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
        "an archive",
        "unpack it, and give the file in it",
    ),
    (rb"MATLAB 5", "a MATLAB file", "open it with scipy.io.loadmat, and give the matrix to maxcut, ising or qubo"),
    (rb"QISKIT[\x00-\x1f]", "a circuit in QPY", "give the Hamiltonian, and not its circuit"),
]
_TEXT = [
    (r"(?s)<\?xml.{,200}?<gexf|<gexf", "GEXF", _AS_GRAPHML),
    (r"(?i)(?:\*network.*\n)?\*vertices\s", "a Pajek file", _AS_GRAPHML),
    (r"(?:strict\s+)?(?:di)?graph\b[^\n\[{]{,200}\s*\{", "a Graphviz file", _AS_GRAPHML),
    (r"#.*\n# GMT .*\n#.*\n\S+ [0-9]+\n(?:\S+ 0\n)*\S+ \{", "a multiline adjacency list", _AS_GRAPHML),
    (r"(?i)<!doctype html|<html", "a web page", "download the file itself, in its raw form"),
    (r"version \S+git-lfs", "a pointer of Git LFS", "fetch the file itself with git lfs pull"),
    (r"OPENQASM ", "a circuit", "give the Hamiltonian, and not its circuit"),
    (r"NAME\b.*\n(?:.*\n){,3}ROWS\s", "an MPS file", "export the model as LP"),
    (r"(?:BinaryQuadraticModel|QuadraticModel|BinaryPolynomial)\(", "a printed dimod model",
     "save model.to_serializable() as JSON"),
    (r"(?:Fermion|Boson|Quad)Operator:|(?:\S+ \[\] \+\n)?\S+ \[[0-9]+\^?(?: [0-9]+\^?)*\](?: \+\n|\s*$)",
     "an operator on fermions or bosons", "map it to qubits first, as openfermion.jordan_wigner does"),
]  # fmt: skip
_LOOKED_AT = 4000


def refuse_binary(data: bytes) -> None:
    for pattern, what, advice in _BINARY:
        if re.match(pattern, data[:_LOOKED_AT]):
            raise InputError(f"this is not text, and seems to be {what}; {advice}")


def refuse_text(text: str) -> None:
    start = text[:_LOOKED_AT].lstrip()
    for pattern, what, advice in _TEXT:
        if re.match(pattern, start):
            raise InputError(f"this seems to be {what}, which is not read; {advice}")
