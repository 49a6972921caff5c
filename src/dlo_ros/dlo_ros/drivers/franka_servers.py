"""Where franka_ros2's own servers are, which depends on how its driver was started."""

from typing import Literal

from dlo_core.formats import Cell, DriverConfig


def server_names(
    cell: Cell, arm: str, key: Literal["collision_service", "recovery_action"]
) -> list[str]:
    """The names to try, in order.

    Without a namespace the servers are under the prefix, unless a launch file gives the driver the
    namespace ``/``, as franka_bringup's does. Two arms there could not be told apart.
    """
    driver, stock = cell.driver(arm), getattr(DriverConfig(), key)
    name = getattr(driver, key)
    rootless = [other for other in cell.arms if not cell.driver(other).namespace]
    is_uncertain = rootless == [arm] and name == f"/{driver.prefix}/{stock}"
    return [name, f"/{stock}"] if is_uncertain else [name]
