# One value that hardware reports or takes.
string name  # JOINT/INTERFACE
string data_type
bool is_available
bool is_claimed
