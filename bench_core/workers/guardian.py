"""End a worker whose host has gone. Run as a script, with the worker's pid and folder.

A worker cannot do this itself: inside a compiled loop it runs no other Python code.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress

import psutil


def end_family(worker: psutil.Process) -> None:
    """Kill the process, with whatever a plugin has started from it."""
    family = [worker]
    with suppress(psutil.Error):
        family += worker.children(recursive=True)
    if sys.platform != "win32":  # the group holds orphans too
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    for member in family:
        with suppress(psutil.Error):
            member.kill()


if __name__ == "__main__":
    with suppress(psutil.Error):
        guarded = psutil.Process(int(sys.argv[1]))
        sys.stdin.buffer.read()  # the system closes this pipe, however the host ends
        end_family(guarded)
        guarded.wait(1)
    shutil.rmtree(sys.argv[2], ignore_errors=True)
