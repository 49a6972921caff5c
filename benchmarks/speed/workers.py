"""Each simulator, ours too, as a process that stays up, so that the sides of a row can take turns."""

import atexit
import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from dlo_bringup.isolation import ONE_BLAS_THREAD
from dlo_core.arrays import Array
from dlo_model import load_cable
from environments import FOLDER, environment, isolated_variables
from speed.simulators.base import Fall

PEERS = {
    "mujoco3": ["mujoco==3.17.0"],
    "mujoco4": ["mujoco==4.1.0"],
    "pyelastica": ["pyelastica==1.0.0"],
    "soromox": ["soromox==0.5.0", "jax==0.10.2", "diffrax==0.7.2"],
}
# What differs from DLO1. A cable file without a viscosity gets an eighth of DLO1's.
CABLES: dict[str, dict[str, Any]] = {"dlo1": {}, "light": {"viscosity": None}}
# At these sizes XLA's threads only add CPU time. Its cache saves compiling in the next run.
_JAX = {
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
    "JAX_COMPILATION_CACHE_DIR": str(FOLDER / "jax"),
}


@dataclass(frozen=True)
class Contender:
    """A module of ``speed.simulators``, and the settings of its model."""

    simulator: str
    settings: dict[str, Any]
    in_plane: bool = False
    """Whether it is let go straight."""
    cable: str = "dlo1"
    """One of ``CABLES``."""

    def __str__(self) -> str:
        return f"{self.simulator} ({', '.join(f'{k} {v}' for k, v in self.settings.items())})"

    def call(self, method: str, *arguments: object) -> Array:
        worker = _worker(self.simulator)
        assert worker.stdin
        assert worker.stdout
        fall = asdict(falling_cable(self.cable)) | ({"bend": 0.0} if self.in_plane else {})
        request = [fall, self.settings, method, arguments]
        print(json.dumps(request), file=worker.stdin, flush=True)
        if not (reply := worker.stdout.readline()):
            _worker.cache_clear()
            raise ChildProcessError(f"{self} failed in {method}: its error is above")
        return np.array(json.loads(reply))


@cache
def falling_cable(name: str = "dlo1") -> Fall:
    cable = load_cable("DLO1").replace(**CABLES[name])
    assert cable.density
    shear = cable.youngs_modulus / (2 * (1 + cable.poisson_ratio))
    return Fall(
        cable.length,
        cable.radius,
        cable.density,
        cable.youngs_modulus,
        shear,
        cable.effective_viscosity,
    )


@cache
def _worker(name: str) -> subprocess.Popen[str]:
    python, variables = Path(sys.executable), dict(os.environ)
    if name in PEERS:
        python, variables = environment(name, PEERS[name]), isolated_variables() | _JAX
    worker = subprocess.Popen(
        [python, "-m", "speed.simulators.worker", name],
        cwd=Path(__file__).parents[1],
        env=variables | ONE_BLAS_THREAD,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    atexit.register(worker.communicate)  # it ends with its input
    return worker
