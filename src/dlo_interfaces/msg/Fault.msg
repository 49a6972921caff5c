# Stops every arm, and disarms the cell.

uint16 NONE=0
uint16 DISARMED=1
uint16 EXTERNAL=2
uint16 INTERNAL_ERROR=100
uint16 NODE_SILENT=101
uint16 NODE_SHUT_DOWN=102
uint16 COMMANDS_LOST=103
uint16 REFERENCE_REFUSED=104
uint16 ARM_SILENT=200
uint16 BAD_JOINT_STATES=201
uint16 JOINT_STATE_GAP=202
uint16 DRIVER_TIMED_OUT=203
uint16 DRIVER_NOT_READY=204
uint16 ROBOT_MODE=205
uint16 ROBOT_STATE_STALE=206
uint16 FORCE_LIMIT=300
uint16 NOT_FOLLOWING=301
uint16 ARM_LIMIT=302
uint16 SLIP=303

# Of the commands that were being followed. A fault that arrives late must not end a newer session.
uint32 session
string cause
# One of the above. A fault that comes with none counts as EXTERNAL.
uint16 code
