"""Time and memory to read five markers at 360 Hz in each format, for six minutes and for an hour."""

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from time import process_time

from dlo_recording.markers.reader import read_recording

sys.path.append(str(Path(__file__).parents[1] / "tests"))
files = import_module("recording_files")

FORMATS = ("plain", "motive", "vicon", "qualisys", "c3d", "bag")
MINUTES = (6, 60)


def write(name: str, frames: int, path: Path) -> None:
    if name == "bag":
        files.bag(path, files.take(frames))
    else:
        content = getattr(files, name)(files.take(frames))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def read(path: Path) -> tuple[int, float, float]:
    """The frames, the processor time in s, and how far the peak of memory rose, in MB."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, process_time()
    frames = len(read_recording(path, files.LAYOUT).times)
    rise = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return frames, process_time() - start, rise * 1024 / 1e6


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh_process:
        for name in sys.argv[1:] or FORMATS:
            for minutes in MINUTES:
                with tempfile.TemporaryDirectory() as folder:
                    path = Path(folder, "take")
                    fresh_process.submit(write, name, 360 * 60 * minutes, path).result()
                    frames, seconds, megabytes = fresh_process.submit(read, path).result()
                print(f"{name:9}{frames:9} frames {seconds:6.1f} s {megabytes:5.0f} MB", flush=True)


if __name__ == "__main__":
    main()
