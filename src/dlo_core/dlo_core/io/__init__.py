"""Reading text, finding shipped files, replacing a file whole, and the terminal."""

from dlo_core.io.console import Progress, printable, say
from dlo_core.io.output_file import replacing
from dlo_core.io.resources import find_config, shipped_path
from dlo_core.io.text import WINDOWS_FALLBACK, detect_encoding, read_text
