# A controller that another one feeds.
string name
string[] reference_interfaces
