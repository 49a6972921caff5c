"""Every time-out of the supervision, in s, with its reason.

Those on the arm's clock go by the stamps of its joint states, so a simulation that pauses causes no
fault. The others go by the steady clock of the node's own computer.
"""

# On the arm's clock.
LONGEST_GAP = 0.048
"""Between two joint states. It bears a stall of 30 ms with jitter and a lost message."""
GAP_SHARE = 0.9
"""Of the driver's time-out, the most that a gap may last: the bridge must give up first."""
EXTRAPOLATION = 0.018
"""After a command was due, before a bridge starts to brake. It bears two lost ones."""
COMMANDS_WHILE_MOVING = 0.06
"""Without a command, before that braking is final. It bears the same stall as LONGEST_GAP."""
COMMANDS_AT_REST = 0.4
"""The same for a command that asks for rest, keeping to which is as safe as holding."""
SATURATION = 0.2
"""With the wrench at its bound. A fast move may touch it for a moment."""
STALL = 0.012
"""With the arm standing against its spring while its reference moves: several joint states."""
STUCK = 0.1
"""With the arm not moving at all although its reference has: twice the longest lag."""
AFTER_A_STALL = 0.15
"""For the arm to regain its speed."""
ACKNOWLEDGEMENT = 0.25
"""For the trajectory controller's state to show one of our points."""
WATCHDOG_PATIENCE = 0.016
"""After a report was due, on the forward controller, whose last torque stays applied meanwhile."""
ROBOT_STATE = 1.0
"""Without a state from a robot that publishes them."""
JOINING = 0.3
"""For the bridges to take up a new session."""
CALM = 0.2
"""At rest on the forward controller, before a bridge ends. A moment's rest may be a turning point."""
BRAKING = 0.1
"""On the trajectory controller, before a bridge that ends leaves the arm to the driver."""

# On a node's own clock.
IDLE_WAIT = 0.02
"""For which a loop sleeps on a silent topic, before it sees to its other duties."""
ROBOT_STATE_PERIOD = 0.1
"""Between two looks at a robot's state, whose message is large."""
DEAD_RECKONING_AFTER = 0.025
"""Without a usable joint state, on the forward controller. A longer lag would be unstable."""
DEAD_RECKONING = 1.0
"""After which the model has long come to rest."""
CATCHING_UP = 0.02
"""After a freeze, for the joint states that queued up to give way to the present."""
ARM_SILENCE = 1.8
"""Without a joint state. It outlasts a simulator's pause, and ends before NODE_SILENCE does."""
NODE_SILENCE = 2.0
"""Without a node's status: four of its periods."""
STATUS_PERIOD, STATUS_CHECK = 0.5, 0.05
"""Between two of a node's statuses, and between its looks for a change, which goes out at once."""
FAILURE_MEMORY = 5.0
"""For which a node shows an exception of its own. It outlasts CONTROLLER_SILENCE."""
SHORTEST_LISTENING = 0.5
"""Before a bridge begins, for discovery, and for what its watchdog has on the way."""
LONGEST_LISTENING = 5.0
"""After which a bridge that begins has no watchdog."""
FRESH_ESTIMATE = 0.3
"""The oldest to arm on."""
CAUSE = 0.5
"""After a mere symptom, for whoever knows the cause to name it."""
QUIET_START = 10.0
"""For a cell that arms itself to do so, before goals are told that it is disarmed."""
CONTROLLER_SILENCE = 3.0
"""Before a goal gives up. By then the silent node has been named."""
CONTROLLER_START = 15.0
"""The same, for a controller that has never spoken."""
GOODBYE = 2.5
"""The most that a bridge takes to end."""
