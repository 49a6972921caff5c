"""``dlo learn``: a cell moves its own cable, and fits it."""
