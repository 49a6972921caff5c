"""The live 3D page of ``dlo view``. Only ``attached`` and ``onlooker`` need ROS."""

from dlo_viz.viewer.background import THREAD_WAIT, repeating
from dlo_viz.viewer.page import showing
from dlo_viz.viewer.server import web_server
from dlo_viz.viewer.source import Cancelled, Sight, Source
from dlo_viz.viewer.steering import Motion
