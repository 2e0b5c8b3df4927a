"""Each kernel calls its own copies of its helpers.

numba links a helper into every caller and optimises it again there, so the copies may add in different orders. They
share one name, and a call goes to whichever was loaded first. The last bits would then depend on what ran before,
and on whether the kernel was compiled or came from the cache.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _SelfContainedLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self.get_defined_functions():
            if function.linkage.name == "linkonce_odr":  # This is how numba marks the copy of a helper.
                function.linkage = "internal"


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        library = _SelfContainedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)
