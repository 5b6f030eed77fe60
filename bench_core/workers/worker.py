"""A worker process: runs the functions it is sent, one at a time. See `sandbox` for the host."""

import mmap
import os
import pickle
import queue
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO

from numba.core import event

from bench_core.engine.watch import HOST, SIZE, Watch
from bench_core.errors import BadInput
from bench_core.loading import snapshots
from bench_core.loading.fingerprints import host_fingerprint
from bench_core.loading.r_process import lasting

_CHANGED = (
    "warmup-bench, numpy, numba or scipy is not the same in a new worker as in this process. If "
    "one was edited or upgraded meanwhile, start Python again. Finished work is kept."
)


class _Compilations(event.Listener):  # type: ignore[misc]
    """Compiling counts neither as a rule's time nor towards its timeout."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch

    def on_start(self, _: object) -> None:
        self.watch.compiling(True)

    def on_end(self, _: object) -> None:
        self.watch.compiling(False)


def main(scratch: str) -> None:
    folder = Path(scratch)
    # The pipes move out of the way, so that a plugin may print or read without harm.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    sources, host = pickle.load(requests)
    snapshots.install(sources, in_worker=True)
    files = [s.path for name, s in sources.items() if "." not in name and not s.is_package]
    sys.path += sorted({str(file.parent) for file in files})  # for helpers that are not text
    with (folder / "watch").open("r+b") as file:
        watch = Watch(mmap.mmap(file.fileno(), SIZE))
    event.register("numba:compiler_lock", _Compilations(watch))
    lasting.scratch, lasting.preparing = folder, watch.compiling

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        function, arguments = inbox.get()
        try:
            if host != host_fingerprint():
                raise BadInput(_CHANGED)
            reply = function(*arguments, watch)
        except Exception as error:
            reply = error
        watch.enter(HOST)
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:  # the host has gone
        os._exit(0)
