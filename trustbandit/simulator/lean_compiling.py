"""Compiles a kernel only as far as its caller needs.

Numba optimises every function, with all that it calls, and makes machine code of it. Kernels run
only inside the loop, so that work is thrown away at each level: here it is done once, for the loop.
This leans on Numba's private methods, so any release but those tried compiles in the usual way.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED_RELEASES = {(0, 68)}


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        """Numba would write into the machine code, and there is none."""


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_rewrites = True
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


KernelCompiler = _KernelCompiler if numba.version_info.short in TRIED_RELEASES else Compiler
