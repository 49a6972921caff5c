# One loaded controller.
string name
string state  # unconfigured, inactive, active or finalized
string type
bool is_async
uint16 update_rate
string[] claimed_interfaces  # JOINT/INTERFACE, while it is active
string[] required_command_interfaces
string[] required_state_interfaces
bool is_chainable
bool is_chained
string[] exported_state_interfaces
string[] reference_interfaces
ChainConnection[] chain_connections
