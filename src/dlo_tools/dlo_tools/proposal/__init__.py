"""From what a user can measure to a cell file and a cable file, for ``dlo init``."""
