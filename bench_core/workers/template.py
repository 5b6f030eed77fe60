"""The process that workers are forked from. See `launching` for the host's side."""

import gc
import json
import os
import socket
import sys
from importlib import import_module

import numpy as np
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from bench_core.loading.fingerprints import host_fingerprint
from bench_core.workers import worker

assert sys.platform == "linux"

IDLE = 30.0  # seconds without a worker, after which it ends


def main(_folder: str) -> None:
    for module in ("bench_core.workers.isolation", "pydantic.fields", "pydantic.types"):
        import_module(module)
    host_fingerprint()  # of the files just imported
    rtsys.initialize(cpu_target.target_context)
    gc.freeze()  # so that forks keep sharing these pages

    channel = socket.socket(fileno=0)
    channel.settimeout(IDLE)
    minders: set[int] = set()
    while True:
        try:
            order, ends, *_ = socket.recv_fds(channel, 1 << 20, 4)
        except TimeoutError:
            order = None
        minders -= {pid for pid in minders if os.waitpid(pid, os.WNOHANG)[0]}
        if order:
            if not (pid := os.fork()):
                channel.detach()
                _mind(order, *ends)
            minders.add(pid)
            for end in ends:
                os.close(end)
        elif order is not None or not minders:
            os._exit(0)


def _mind(order: bytes, requests: int, replies: int, news: int, errors: int) -> None:
    """Fork the worker, and tell the host its pid and then its exit status."""
    try:
        if not (pid := os.fork()):
            os.setsid()
            for number, end in enumerate((requests, replies, errors)):
                os.dup2(end, number)
            for end in (requests, replies, news, errors):
                os.close(end)
            _work(*json.loads(order))
        for end in (0, requests, replies, errors):
            os.close(end)
        os.write(news, b"%d\n" % pid)
        os.write(news, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    finally:
        os._exit(1)


def _work(folder: str, paths: list[str], environment: dict[str, str], working: str) -> None:
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(working)
    sys.path[:] = paths
    sys.path_importer_cache.clear()
    np.random.seed()  # noqa: NPY002 (or unseeded plugins would draw alike in every worker)
    worker.main(folder)
