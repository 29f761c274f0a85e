"""Living in a terminal: its code page, and Ctrl-C."""

import _thread
import io
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any


def tolerate_any_text() -> None:
    """A letter that the output's code page lacks is written as an escape, as on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def stopping_quietly() -> Iterator[None]:
    """End in one sentence after Ctrl-C, though an import or compiled code makes another error of it.

    A second Ctrl-C ends the process at once, without waiting for runs that are under way.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    is_interrupted, report = False, sys.unraisablehook

    def send_again() -> None:
        threading.Timer(0.01, _thread.interrupt_main).start()

    def interrupt(_: int, frame: FrameType | None) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        if frame and any(each.f_code is unraisable.__code__ for each, _ in walk_stack(frame)):
            send_again()  # on a busy machine it is back before the hook has returned
            return
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        """Python drops an exception in a callback, and the compiler has many: so send it again."""
        if not is_interrupted:
            report(event)
        elif event.exc_type is KeyboardInterrupt:
            signal.signal(signal.SIGINT, interrupt)
            send_again()

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    try:
        yield
    except BaseException as error:
        if not is_interrupted or (isinstance(error, SystemExit) and not error.code):
            raise
        print("epitown: Stopped by Ctrl-C.", file=sys.stderr)
        sys.exit(130)
    finally:
        if not is_interrupted:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = report
