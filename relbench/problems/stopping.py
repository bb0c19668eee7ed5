"""Ending a search at its budget, whatever its code catches."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn


class BudgetSpent(Exception):
    """A search asked for an evaluation that its budget does not hold."""


class Stopper:
    """Runs a search's code, and takes control back from it once an evaluation has been refused.

    The first refusal raises `BudgetSpent`, which the code may catch to tidy up. The second raises what
    `except Exception` does not catch. If that is swallowed too, a trace function raises it again at the next line,
    which lies outside the `try` that swallowed it, and so on outwards. Python removes a trace function that raises,
    so it is set again when the exception is dropped, or, if the code keeps its exceptions, at each call.
    """

    def __init__(self) -> None:
        self._refusals = 0
        self._entry: FrameType | None = None
        self._usual_trace = sys.gettrace()
        self._has_traced = False
        self._has_profiled = False

    def run(self, work: Callable[[], object]) -> None:
        self._entry = sys._getframe()
        try:
            work()
        except BudgetSpent:
            pass
        except (Exception, SystemExit, _Overrun):
            # After a refusal, an error is what the code made of that refusal.
            if not self._refusals:
                raise
        finally:
            self._entry = None
            if self._has_profiled:
                sys.setprofile(None)
            if self._has_traced:
                sys.settrace(self._usual_trace)

    def refuse(self) -> NoReturn:
        self._refusals += 1
        if self._refusals == 1 or not self._frames_of_the_search():
            raise BudgetSpent
        if self._refusals > 2:
            self.stop_at_next_line()
        if self._refusals > 3 and sys.getprofile() is None:
            self._has_profiled = True
            sys.setprofile(lambda *_: self.stop_at_next_line())
        raise _Overrun(self)

    def stop_at_next_line(self) -> None:
        frames = self._frames_of_the_search()
        for frame in frames:
            frame.f_trace = self._raise_at_a_line
        if frames:
            self._has_traced = True
            sys.settrace(_leave_untraced)

    def _raise_at_a_line(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line" and self._entry is not None:
            raise _Overrun(self)
        return self._raise_at_a_line

    def _frames_of_the_search(self) -> list[FrameType]:
        """The calls between `run` and this module. Another thread has none, since its pool must not be broken."""
        frames: list[FrameType] = []
        frame: FrameType | None = sys._getframe()
        while frame is not None:
            if frame is self._entry:
                return frames
            if frame.f_globals is not globals():
                frames.append(frame)
            frame = frame.f_back
        return []


class _Overrun(BaseException):
    """The search went on after `BudgetSpent`."""

    def __init__(self, stopper: Stopper) -> None:
        super().__init__("the budget is spent")
        self._stopper = stopper

    def __del__(self) -> None:
        """Python drops an exception at the end of the handler that swallows it."""
        self._stopper.stop_at_next_line()


def _leave_untraced(frame: FrameType, event: str, argument: Any) -> None:
    """Python calls a frame's own trace function only while there is a global one."""
