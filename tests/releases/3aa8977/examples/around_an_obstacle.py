"""Carry the cable over a post, and arrive with its middle level. Start a cell first."""

from dlo_model import Goal, Obstacle, Target
from dlo_ros import Client

post = Obstacle(shape="capsule", position=(0.0, -0.1, 0.15), radius=0.02, length=0.25)
beyond = Target(s=0.5, position=(0.0, -0.22, 0.24), tangent=(1, 0, 0))
with Client() as cell:
    result = cell.reach(Goal(targets=(beyond,), obstacles=(post,)), on_feedback=print)
print(result.status.label, result.message)
