"""The pool of threads that HiGHS keeps between runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import highspy


def _abandon_pool() -> None:
    """Drop the pool without waiting for its threads, which a forked process does not inherit."""
    try:
        highspy.Highs.resetGlobalScheduler(False)
    except RuntimeError:
        # A new thread has taken a lost one's place, so HiGHS could not detach that. The pool now
        # counts as stopped, and a second call only lets go of it.
        highspy.Highs.resetGlobalScheduler(False)


if hasattr(os, "register_at_fork"):  # before a new thread can take the place of a lost one
    os.register_at_fork(after_in_child=_abandon_pool)


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS keeps the thread count of its first run, and refuses any other until it is reset."""
    _abandon_pool()  # the fork may have come before this module was imported
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
