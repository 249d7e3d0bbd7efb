"""Ctrl-C in every phase. Python's own handlers must wait until compiled code returns."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread, current_thread, main_thread

from ucev.cli.terminal import Exit, tell

GRACE_SECONDS = 1.5  # for a command to clear up after itself, before the process is ended

# The phases go down the same socket as the signals' numbers, so the watcher gets them in order.
_FINISHING, _QUITTING = b"\xfe", b"\xff"
_wakeups: list[socket.socket] = []


@contextmanager
def answering_ctrl_c() -> Iterator[None]:
    """End the process if a Ctrl-C does not soon end the block, or at a second one.

    Files are written as drafts and then renamed, so none is left half written.
    """
    if current_thread() is not main_thread():
        yield
        return
    heard, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    watcher = Thread(target=_watch, args=(heard,), daemon=True)
    earlier = signal.set_wakeup_fd(wakeup.fileno())
    _wakeups.append(wakeup)
    try:
        watcher.start()
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        _wakeups.pop().close()
        watcher.join()


@contextmanager
def finishing_at_ctrl_c() -> Iterator[None]:
    """Within the block a first Ctrl-C is only acknowledged, as there is a plan to hand over."""
    for wakeup in _wakeups:
        wakeup.send(_FINISHING)
    try:
        yield
    finally:
        for wakeup in _wakeups:
            wakeup.send(_QUITTING)


def _watch(heard: socket.socket) -> None:
    pressed = finishing = False
    with heard:
        try:
            while number := heard.recv(1):
                if number in (_FINISHING, _QUITTING):
                    finishing = number == _FINISHING
                if number[0] != signal.SIGINT:
                    continue
                if pressed:
                    os._exit(Exit.INTERRUPTED)
                pressed = True
                if finishing:
                    tell("Stopping. Press Ctrl-C again to quit at once, without a result.")
                else:
                    heard.settimeout(GRACE_SECONDS)
        except TimeoutError:
            os._exit(Exit.INTERRUPTED)
