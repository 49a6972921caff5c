"""Telling the text formats apart, by the first row that one of them knows."""

from itertools import islice

from dlo_core.io import WINDOWS_FALLBACK, detect_encoding
from dlo_recording.markers.capture import Capture, Request
from dlo_recording.markers.text.motive import read_motive_header
from dlo_recording.markers.text.plain import read_plain_header
from dlo_recording.markers.text.qualisys import read_bare_numbers, read_qualisys_header
from dlo_recording.markers.text.rows import Rows, trimmed
from dlo_recording.markers.text.table import read_table
from dlo_recording.markers.text.trc import read_trc_header
from dlo_recording.markers.text.vicon import read_vicon

MAX_TITLE_ROWS = 200
_HEADER_READERS = (read_motive_header, read_trc_header, read_qualisys_header, read_plain_header)


def read_text_file(request: Request, head: bytes) -> Capture:
    """``head`` is the file's first bytes."""
    with request.path.open(encoding=detect_encoding(head), errors=WINDOWS_FALLBACK) as file:
        return _read(request, Rows(request, file))


def _read(request: Request, rows: Rows) -> Capture:
    first_line = None
    for cells in islice(rows, MAX_TITLE_ROWS):
        if first_line is None and (header := read_bare_numbers(request, cells)):
            return read_table(request, rows, header)
        first_line, words = first_line or rows.line, trimmed(cells) or [""]
        if capture := read_vicon(request, rows, words):
            return capture
        for read_header in _HEADER_READERS:
            if header := read_header(request, rows, words):
                return read_table(request, rows, header)
    if first_line is None:
        raise request.error("is empty")
    raise request.error(
        "no header like `time_s,m0_x,m0_y,m0_z` starts here or below, "
        "and it is not Motive CSV, Vicon CSV, Qualisys TSV, TRC, C3D or a ROS 2 bag",
        first_line,
    )
