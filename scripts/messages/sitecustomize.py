"""Lets rosidl's generators share their parsing, which is half of the work of each.

It is on the path only while ./run builds messages, and keeps its files in that build's folder.
"""

import fcntl
import gc
import hashlib
import pickle
import sys
from pathlib import Path


def share_parsing(folder: Path) -> None:
    from rosidl_parser import parser

    parse = parser.parse_idl_string

    def parse_once(text: str, png_file: str | None = None) -> object:
        path = folder / f"{hashlib.sha256(text.encode()).hexdigest()}.parsed"
        with path.open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            if not path.stat().st_size:
                pickle.dump(parse(text, png_file), file)
            file.seek(0)
            return pickle.load(file)

    parser.parse_idl_string = parse_once


if "--generator-arguments-file" in sys.orig_argv:
    gc.set_threshold(1_000_000)
    share_parsing(Path.cwd())
