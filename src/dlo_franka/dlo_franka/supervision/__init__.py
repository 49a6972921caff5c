"""The arm machine and the watchdog machine, and the monitors that they consult."""
