"""Our decorators, on a kernel of the test's own."""

import gc
import os
import subprocess
import sys
import weakref

import numba
import numpy as np

from dlo_core.kernels import pipeline

PROGRAM = """
import gc
import sys
import numpy as np
from dlo_core.kernels import inner, kernel

@inner
def square(x):
    return x * x

@kernel
def squares(values):
    out = np.empty(len(values))
    for i in range(len(values)):
        out[i] = square(values[i])
    return out

print(flush=True)
sys.stdin.read()
print(squares(np.arange(20.0)).sum(), len(squares.stats.cache_misses))
assert gc.isenabled()
"""


def test_of_processes_that_start_together_one_compiles(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    variables, pipe = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, subprocess.PIPE
    processes = [
        subprocess.Popen([sys.executable, program], env=variables, stdin=pipe, stdout=pipe)
        for _ in range(2)
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    printed = sorted(process.stdout.read() for process in processes)
    assert [process.wait() for process in processes] == [0, 0]
    assert printed == [b"2470.0 0\n", b"2470.0 1\n"]


def test_our_pipeline_serves_the_pinned_numba_and_no_other(monkeypatch):
    assert pipeline.options(is_inlined=True)
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=(9, 0)))
    assert not pipeline.options(is_inlined=True)


def test_an_array_lives_as_long_as_a_kernels_view_of_it_and_no_longer():
    @numba.njit(**pipeline.options(is_inlined=False))
    def views(values):
        return [values[first:] for first in range(3)][-1], values[:1]

    original = np.arange(5.0)
    is_alive, (tail, head) = weakref.ref(original), views(original)
    del original, head
    gc.collect()
    assert is_alive() is not None
    assert tail.tolist() == [2, 3, 4]
    del tail
    assert is_alive() is None
