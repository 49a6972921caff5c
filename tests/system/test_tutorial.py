"""The tutorial, typed as it stands, in a folder that looks like the checkout."""

import signal
import subprocess
from contextlib import ExitStack

from dlo_bringup.isolation import private_domain
from helpers import ROOT, blocks

TIME_LIMIT = ["timeout", "--foreground", "-s", "KILL", "400"]
SHOWS = {
    "./run demo": "  with damping              0.",
    "./run dlo statics": "The shape is stable",
    "./run dlo plan": "ok: planned a move",
    "./run dlo goal": "ok: arrived within",
    "./run python": "at y = 0.05, z = 0.3: arrived within",
}


def start(stack, command, folder):
    words = [*TIME_LIMIT, "bash", "-c", f"exec {command}"]
    cell = stack.enter_context(
        subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE, text=True)
    )
    stack.callback(cell.communicate)
    stack.callback(cell.send_signal, signal.SIGINT)
    assert any("is ready" in line for line in cell.stderr)
    return cell


def test_every_step_does_what_it_says(tmp_path):
    for name in ("run", "config"):
        (tmp_path / name).symlink_to(ROOT / name)
    shown, options = set(), {"cwd": tmp_path, "capture_output": True, "text": True}
    with private_domain(), ExitStack() as stack:
        for block in blocks(ROOT / "docs/tutorial.md", "bash|yaml|python"):
            if block.startswith("# "):
                (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block)
            elif block.startswith("./run sim"):
                cell = start(stack, block, tmp_path)
            else:
                done = subprocess.run([*TIME_LIMIT, "bash", "-ec", block], **options, check=False)
                assert done.returncode == 0, (block, done.stdout, done.stderr)
                shown |= {
                    c for c, text in SHOWS.items() if block.startswith(c) and text in done.stdout
                }
    assert (shown, cell.returncode) == (set(SHOWS), 0)
