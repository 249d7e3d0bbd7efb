"""The `ucev` command. Its modules import the library only when a command runs, so help is quick."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from ucev.cli.display import showing_progress
from ucev.cli.interrupt import answering_ctrl_c
from ucev.cli.process import own_process
from ucev.cli.terminal import Exit, tell
from ucev.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code. Errors are told without a traceback."""
    if arguments is None:
        own_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from ucev.cli.app import app

        with answering_ctrl_c(), showing_progress(), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"Note: {message}")
            app(args=arguments, prog_name="ucev")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except InputError as error:
        tell(f"Error: {error}")
        return Exit.BAD_INPUT
    except MemoryError:
        tell("Error: out of memory. Use fewer profiles with larger counts, or a larger machine.")
        return Exit.FAILED
    except Exception as error:
        if os.environ.get("UCEV_DEBUG"):
            raise
        tell(f"A fault in ucev: {error!r}. Set UCEV_DEBUG=1 to see where, and please report it.")
        return Exit.FAILED
    return Exit.DONE
