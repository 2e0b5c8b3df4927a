"""NumPy's .npy and .npz files, and SciPy's sparse matrices in the latter. Pickled objects are refused, unread."""

import dataclasses
import io
import math
import tokenize
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.values import Array
from ..matrices import matrix_of
from ..problem import Problem
from .archives import members_of
from .layouts import read_table
from .limits import MOST_CELLS, MOST_EDGES, MOST_NODES, check_limit
from .matrix_problems import problem_of_matrix
from .problem_file import ProblemFile
from .qubo_files import read_coo
from .text import check_size
from .wording import listed, one_line

MAGIC = b"\x93NUMPY"
_FAILURES = (
    ValueError,
    TypeError,
    LookupError,
    EOFError,
    OverflowError,
    SyntaxError,
    RecursionError,
    tokenize.TokenError,
)


def read_array(file: ProblemFile) -> Problem:
    """A square matrix, or a row for each edge."""
    file.refuse("decimal", "an array")
    if file.data.startswith(MAGIC):
        array = _array(file.data)
    else:
        arrays = {name.removesuffix(".npy"): _array(content) for name, content in members_of(file.data).items()}
        if {"format", "shape", "data"} <= set(arrays):
            return _matrix(file, _sparse(arrays), "SciPy sparse matrix")
        if len(arrays) > 1:
            raise InputError(
                f"the archive holds the arrays {listed(arrays)}, and does not say what each means; load them in "
                "Python and give them to ising or qubo, or save just the one that is the whole problem"
            )
        (array,) = arrays.values()
    if array.ndim != 2 or array.dtype.kind not in "biufUc" or not array.size:
        raise InputError(
            f"the array holds {array.dtype!s:.60} values in the shape {array.shape}; save a square matrix of numbers, "
            "or a row for each edge"
        )
    if array.dtype.kind == "c":
        raise InputError("the array is complex, as the matrix of H_p itself would be; write H_p as Pauli strings")
    rows, columns = array.shape
    if rows == columns and (rows > 3 or file.format == "matrix" or array.dtype.kind == "b"):
        return _matrix(file, array, "NumPy matrix")
    if columns not in (2, 3):
        advice = "transpose it if each column is an edge" if rows in (2, 3) else "save a row for each edge"
        raise InputError(f"the array of shape {array.shape} is neither square nor a list of edges; {advice}")
    check_limit(rows, MOST_EDGES, "edges")
    return _read_rows(file, array)


def _read_rows(file: ProblemFile, array: Array) -> Problem:
    """The rows are read as those of a text file are. Nothing in an array is a header, so only a square is in doubt."""
    is_text = array.dtype.kind == "U"
    lines = [" ".join(f'"{cell}"' if is_text else str(cell) for cell in row) for row in array.tolist()]
    table = dataclasses.replace(file, data="\n".join(lines).encode(errors="replace"))
    file.notes.append("the rows of a NumPy array")
    if file.format == "spin":
        return read_coo(table, "spin")
    if file.format in (None, "qubo"):
        table.kind = "qubo" if file.wants_qubo else file.kind
        table.format = None if len(array) == array.shape[1] else "edgelist"
    return read_table(table, is_array=True)


def _matrix(file: ProblemFile, array: Any, form: str) -> Problem:
    if file.format not in (None, "matrix", "qubo"):
        raise InputError(f"this is a {form}, and not of the format {file.format!r}; leave the format out")
    if isinstance(array, np.ndarray):
        check_limit(int(np.count_nonzero(array)), 2 * MOST_EDGES, "entries that are not 0")
    return problem_of_matrix(file, matrix_of(array), form)


@contextmanager
def _refusing_damage(what: str, writer: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _FAILURES as error:
        raise InputError(f"this is not a whole {what} ({one_line(error):.150}); save it again with {writer}") from None


def _array(data: bytes) -> Array:
    """The header is checked first, since NumPy would make room for whatever shape it declares."""
    stream = io.BytesIO(data)
    with _refusing_damage("NumPy array", "numpy.save"), warnings.catch_warnings(action="ignore"):
        major, _ = np.lib.format.read_magic(stream)
        read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                "the array holds pickled Python objects, which could run code and are not read; save an array "
                "of numbers, or for a sparse matrix use scipy.sparse.save_npz"
            )
        check_limit(math.prod(map(abs, shape)), MOST_CELLS, "entries")
        check_size(math.prod(shape) * dtype.itemsize)
        array: Array = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _sparse(arrays: dict[str, Array]) -> Any:
    """SciPy's compiled code trusts the indices that it is given, so they are checked before any of it runs."""
    from scipy import sparse

    with _refusing_damage("sparse matrix", "save_npz"):
        layout, shape = arrays["format"].astype(str).item(), tuple(map(int, arrays["shape"]))
        check_limit(max(shape), MOST_NODES, "nodes")
        check_limit(arrays["data"].size, 2 * MOST_EDGES, "entries")
        if layout == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((arrays["data"], tuple(places)), shape)
        if layout not in ("csr", "csc"):
            raise InputError(f"a sparse matrix in the layout {layout!r:.40} is not read; save matrix.tocsr()")
        kind = sparse.csr_array if layout == "csr" else sparse.csc_array
        matrix = kind((arrays["data"], arrays["indices"], arrays["indptr"]), shape)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its rows overlap")
        matrix.check_format(full_check=True)
    return matrix
