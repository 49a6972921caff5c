"""Serves one simulator over standard input and output, a line of JSON for each call."""

import json
import os
import sys
from functools import lru_cache
from importlib import import_module

from speed.simulators.base import Fall

KEPT_MODELS = 16  # a search goes through thousands


def serve(name: str) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # on one core, XLA is faster
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a simulator prints must not pass for a reply
    kind = import_module(f"speed.simulators.{name}").Model
    build = lru_cache(KEPT_MODELS)(lambda fall, **settings: kind(fall, **settings))
    for line in sys.stdin:
        fall, settings, method, arguments = json.loads(line)
        reply = getattr(build(Fall(**fall), **settings), method)(*arguments)
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
