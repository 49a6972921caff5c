"""The cable's shape from any of markers, depth images and grasp poses."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import Cell, Layout, suggestion
from dlo_core.signals import GraspState, MarkerFrame, ShapeEstimate
from dlo_estimator.depth.bare import BareEstimator
from dlo_estimator.rigged import RiggedEstimator

METHODS = ("mechanics", "gradient_descent")


class Estimator:
    """Follows one cable, frame by frame, using only the past.

    Args:
        setup: A cell, whose grasps are measured, or a layout, which has none. One without markers
            takes depth images or clouds.
        method: ``mechanics``, or the paper's ``gradient_descent`` for comparison.
    """

    def __init__(self, setup: Cell | Layout, method: str = "mechanics") -> None:
        if method not in METHODS:
            raise InputError(f"unknown method {method!r}; {suggestion(method, METHODS)}")
        bare = setup if isinstance(setup, Layout) and not setup.markers else None
        if method != "mechanics" and (bare or setup.cameras):
            raise InputError(f"the method {method} takes markers alone")
        self._inner = BareEstimator(bare) if bare else RiggedEstimator(setup, method)
        self.rod = self._inner.rod
        """The model whose coordinates the estimates have."""

    def update(
        self,
        time: float,
        grasps: Sequence[GraspState] = (),
        markers: MarkerFrame | None = None,
        depth: Sequence[DepthFrame] = (),
        cloud: ArrayLike | None = None,
    ) -> ShapeEstimate | None:
        """The estimate at one instant. A layout gives ``None`` until a frame has shown the cable.

        Args:
            time: In s.
            grasps: The state of each of a cell's grasps, in the world. A cell always has an estimate.
            markers: A frame in the world. Pass each one once, and ``None`` in between.
            depth: Images of the ``cameras``, on the clock of ``time``. Pass each one once.
            cloud: For a layout without markers: (n, 3) points of the cable's surface alone, in m.
        """
        if isinstance(self._inner, BareEstimator):
            return self._inner.update(time, depth, cloud)
        if cloud is not None or (len(depth) and not self._inner.takes_depth):
            raise InputError(
                "depth images need a cell's `cameras` or a layout without markers, as do clouds"
            )
        return self._inner.update(time, grasps, markers, depth)
