"""The swing of a held cable: its slow modes and their rates, from the tracked shape."""
