"""Move the cable's midpoint. Start a cell first, for example with `./run sim`."""

from dlo_model import Target
from dlo_ros import Client

with Client() as cell:
    result = cell.reach(Target(s=0.5, position=(0.0, 0.05, 0.26)))
print(result.status.label, result.message)
