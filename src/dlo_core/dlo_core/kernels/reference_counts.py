"""Counting an array's references without atomic instructions, which take a tenth of a time step.

That is safe because kernels never let go of the GIL. The count is the first field of Numba's record.
"""

from contextlib import suppress
from typing import Any

import llvmlite.binding as llvm

_NAMES = "NRT_incref", "NRT_decref"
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


def count_plainly(module: Any) -> None:
    """Give an LLVM ``module`` its own copies of both functions, which no other code will find."""
    counts = llvm.parse_assembly(_PLAIN_COUNTS)
    counts.data_layout = module.data_layout
    for name in _NAMES:
        with suppress(NameError):  # it counts nothing
            module.get_function(name).name = f"plain_{name}"
        counts.get_function(name).name = f"plain_{name}"
    module.link_in(counts)
    for name in _NAMES:
        module.get_function(f"plain_{name}").linkage = "internal"
