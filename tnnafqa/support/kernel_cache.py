"""numba's cache on disk, keyed on all the source that a kernel is compiled from.

numba itself watches only the file that holds the kernel. After an upgrade that changes a helper or a constant in
another file, it would go on running the old machine code.
"""

import ast
import glob
import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_DIGEST_DIGITS = 16
_RELATIVE_IMPORT = re.compile(r"^from \.[\w.]* import (?:\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._digest = _sources_digest(Path(inspect.getfile(function)))
        # The digest is in the names of the files too. Otherwise a write that failed half way could leave a new
        # index that points to old code.
        name = f"{self._impl.filename_base}.{self._digest}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._digest)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk only means that the next run compiles again."""
        with suppress(OSError):
            super().save_overload(signature, compiled)
            self._remove_outdated()

    def _remove_outdated(self) -> None:
        # numba's names start with the module, the function, a hyphen and a line number.
        function = self._impl.filename_base.rpartition("-")[0]
        for path in Path(self.cache_path).glob(f"{glob.escape(function)}-*.nb[ic]"):
            if self._digest not in path.name:
                path.unlink()


@cache
def _sources_digest(module: Path) -> str:
    """A hash of a module, and of every module of the package that it imports, directly or through others."""
    found, waiting = set(), [module]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_by(path)
    digest = hashlib.sha256()
    for path in sorted(found):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:_DIGEST_DIGITS]


@cache
def _imported_by(module: Path) -> list[Path]:
    """The files that a module's relative imports name. Compiled code can use only those at its top level."""
    candidates = []
    # Parsing only these statements, rather than whole files, keeps every start quick.
    statements = _RELATIVE_IMPORT.findall(module.read_text(encoding="utf-8"))
    for node in ast.parse("\n".join(statements)).body:
        if isinstance(node, ast.ImportFrom):
            source = module.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            # Each imported name may itself be a module.
            for place in (source, *(source / alias.name for alias in node.names)):
                candidates += [place.with_suffix(".py"), place / "__init__.py"]
    return [path for path in candidates if path.is_file()]
