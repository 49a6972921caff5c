"""Numba's compiler, without the work that our kernels don't need.

Numba optimises every function twice and makes machine code of it, even if it is only ever inlined,
and then does so again in each caller. This overrides hooks that are private to Numba, so
:func:`options` falls back on the plain compiler with any version that we have not tried.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from dlo_core.kernels.reference_counts import count_plainly

_TRIED_WITH = (0, 68)


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Inline and prune the reference counts first, or they would keep loops from vectorising.
        passes, builder = self._codegen._module_pass_manager(
            opt=0, loop_vectorize=False, slp_vectorize=False, cost="cheap"
        )
        passes.run(self._final_module, builder)
        count_plainly(self._final_module)
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_interleaving = tuning.loop_unrolling = False  # our loops are too short to gain
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _InlinedLibrary(_KernelLibrary):
    """It is tidied for its callers, and gets no machine code of its own."""

    def _optimize_functions(self, module: Any) -> None:
        super()._optimize_functions(module)
        for function in module.functions:
            if not function.is_declaration:
                builder = self._codegen._pass_builder(opt=2)
                builder.getFunctionPassManager().run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # a copy, which is what callers get
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _KernelCompiler(Compiler):
    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _InlinedCompiler(_KernelCompiler):
    library = _InlinedLibrary


def options(is_inlined: bool) -> dict[str, object]:
    """For ``numba.njit``."""
    if numba.version_info.short != _TRIED_WITH:
        return {}
    return {"pipeline_class": _InlinedCompiler if is_inlined else _KernelCompiler}
