"""Checks on an arm's driver."""

from dlo_core.formats import Cell
from dlo_core.signals import RobotMode
from dlo_messages import Topics
from dlo_tools.checks.snapshot import Finding, Findings, Snapshot

LEAST_RATE = 200.0  # Hz; the bridge's gains are set for 250
_LAUNCH = "start cell.launch.py, which loads and activates an FR3's controller"


def check_driver(cell: Cell, name: str, snapshot: Snapshot) -> Findings:
    yield from _check_joint_states(cell, name, snapshot)
    if snapshot.arms[name].feed.publishers:
        yield from _check_commands(cell, name, snapshot)
        yield from _check_mode(cell, name, snapshot)


def _check_joint_states(cell: Cell, name: str, snapshot: Snapshot) -> Findings:
    arm, key = snapshot.arms[name], f"arms.{name}.driver"
    feed = arm.feed
    if not feed.publishers:
        yield Finding(
            "no_driver",
            f"nothing publishes the {name} arm's joint states on {feed.topic}",
            f"start its driver on this ROS domain, or correct `{key}`{feed.alternatives()}",
        )
    elif feed.rate is None:
        yield Finding(
            "silent_driver",
            f"the {name} arm's driver is silent on {feed.topic}",
            f"after a reflex, {_recover(cell, name)}. "
            "Otherwise see that FCI is on in Desk, and joint_state_broadcaster is active",
        )
    elif missing := [joint for joint in cell.driver(name).joints or () if joint not in arm.names]:
        yield Finding(
            "joint_names",
            f"{feed.topic} has no joint {missing[0]}, only {', '.join(arm.names) or 'none'}",
            f"correct `arms.{name}.robot` and `{key}.prefix`, or list the names in `{key}.joints`",
        )
    elif arm.joints is None or not feed.rate:
        yield Finding(
            "bad_joint_states",
            f"the {name} arm's joint state is unusable: {arm.unusable or 'its stamp stands still'}",
            f"restart the driver, and see that `{key}.joint_states` is joint_state_broadcaster's",
        )
    elif feed.rate < LEAST_RATE:
        yield Finding(
            "slow_joint_states",
            f"{feed.topic} comes at {feed.rate:.0f} Hz, and the bridge needs {LEAST_RATE:.0f}",
            f"set `{key}.joint_states` to joint_state_broadcaster's own topic, not the merged one "
            f"of joint_state_publisher, and use a wired network{feed.alternatives()}",
        )


def _check_commands(cell: Cell, name: str, snapshot: Snapshot) -> Findings:
    arm, driver, topics = snapshot.arms[name], cell.driver(name), _topics(cell, name)
    chosen, is_fr3 = _chosen_topic(cell, name, snapshot), cell.arms[name].robot == "fr3"
    if arm.foreign:
        yield Finding(
            "foreign_controller",
            f"{arm.foreign[0]} has the {name} arm",
            f"deactivate it, with `ros2 control switch_controllers --deactivate {arm.foreign[0]}` "
            "and -c for its manager",
        )
    elif not chosen:
        # A manager gets ours from the launch.
        awaited = arm.active is not None and f"{name}_bridge" not in snapshot.nodes
        yield Finding(
            "no_controller",
            f"no controller listens to {' or '.join(topics)}",
            f"{_LAUNCH}. If one is loaded, correct `arms.{name}.driver.trajectory` or `commands`",
            fatal=not awaited,
        )
    elif is_fr3 and chosen == driver.commands:
        yield Finding(
            "forward_controller",
            f"the {name} arm has only the forward controller, which has no time-out: "
            "if its torques stop, it applies the last one for ever",
            "install joint_trajectory_controller 4.22 or later beside the driver, "
            "and start cell.launch.py anew",
            fatal=False,
        )
    ours = {f"{Topics(snapshot.namespace).nodes}/{name}_{role}" for role in ("bridge", "guard")}
    for topic in topics:
        if rivals := [node for node in arm.commanders.get(topic, ()) if node not in ours]:
            problem = f"{rivals[0]} also publishes on {topic}"
            yield Finding("rival_commands", problem, "stop that node")


def _check_mode(cell: Cell, name: str, snapshot: Snapshot) -> Findings:
    arm, driver = snapshot.arms[name], cell.driver(name)
    chosen, is_fr3 = _chosen_topic(cell, name, snapshot), cell.arms[name].robot == "fr3"
    if arm.mode is None and arm.feed.rate and is_fr3:
        yield Finding(
            "no_robot_state",
            f"nothing on {driver.robot_state}, so the {name} arm's mode and force go unwatched",
            "activate franka_robot_state_broadcaster, as `dlo recover` does, "
            "and source franka_msgs here",
            fatal=False,
        )
    if arm.trouble and arm.mode != RobotMode.IDLE:
        remedy = (
            "slacken the cable, and see that Desk has the right end effector"
            if arm.mode == RobotMode.MOVE
            else f"let go of the arm, release its stop, and {_recover(cell, name)}"
        )
        yield Finding("robot_mode", arm.trouble, remedy)
    elif chosen and arm.feed.rate and not arm.foreign:
        is_inactive = arm.active is not None and chosen not in arm.active
        if is_inactive or arm.mode == RobotMode.IDLE:
            # Before the bridge runs, idle is how an arm should be.
            running = f"{name}_bridge" in snapshot.nodes
            problem = f"the {name} arm is idle: the controller of {chosen} is not active"
            remedy = "run `dlo recover`" if is_fr3 else "activate it, with ros2_control's spawner"
            yield Finding("idle", problem, remedy if running else _LAUNCH, fatal=running)


def _topics(cell: Cell, name: str) -> list[str]:
    """Those of the controllers that the arm can have, the better one first."""
    driver = cell.driver(name)
    better = [driver.trajectory or ""] if cell.arms[name].robot == "fr3" else []
    return [*better, driver.commands]


def _chosen_topic(cell: Cell, name: str, snapshot: Snapshot) -> str:
    """The one that a bridge would take, or nothing."""
    return next((t for t in _topics(cell, name) if snapshot.arms[name].listeners.get(t)), "")


def _recover(cell: Cell, name: str) -> str:
    return f"run `dlo recover`, which begins with {cell.driver(name).recovery_action}"
