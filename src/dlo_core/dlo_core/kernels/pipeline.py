"""Numba's compiler, without the work that our kernels don't need.

Numba optimises every function twice and makes machine code of it, even if it is only ever inlined,
and then does so again in each caller. This overrides hooks that are private to Numba, so
:func:`options` falls back on the plain compiler with any version that we have not tried.
"""

from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TRIED_WITH = (0, 68)
# Numba's own are atomic, which takes a tenth of a time step. Kernels never let go of the GIL.
_PLAIN_COUNTS = """
declare void @NRT_MemInfo_call_dtor(ptr)
define void @NRT_incref(ptr %memory) {
  %unowned = icmp eq ptr %memory, null
  br i1 %unowned, label %done, label %count
count:
  %before = load i64, ptr %memory
  %after = add i64 %before, 1
  store i64 %after, ptr %memory
  br label %done
done:
  ret void
}
define void @NRT_decref(ptr %memory) {
  %unowned = icmp eq ptr %memory, null
  br i1 %unowned, label %done, label %count
count:
  %before = load i64, ptr %memory
  %after = sub i64 %before, 1
  store i64 %after, ptr %memory
  %unused = icmp eq i64 %after, 0
  br i1 %unused, label %free, label %done
free:
  call void @NRT_MemInfo_call_dtor(ptr %memory)
  br label %done
done:
  ret void
}
"""


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # Inline and prune the reference counts first, or they would keep loops from vectorising.
        passes, builder = self._codegen._module_pass_manager(
            opt=0, loop_vectorize=False, slp_vectorize=False, cost="cheap"
        )
        passes.run(self._final_module, builder)
        self._count_plainly()
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_interleaving = tuning.loop_unrolling = False  # our loops are too short to gain
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)

    def _count_plainly(self) -> None:
        counts = llvm.parse_assembly(_PLAIN_COUNTS)
        counts.data_layout = self._codegen._data_layout
        for name in ("NRT_incref", "NRT_decref"):
            with suppress(NameError):  # it counts nothing
                self._final_module.get_function(name).name = f"plain_{name}"
            counts.get_function(name).name = f"plain_{name}"
        self._final_module.link_in(counts)
        for name in ("NRT_incref", "NRT_decref"):
            self._final_module.get_function(f"plain_{name}").linkage = "internal"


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
