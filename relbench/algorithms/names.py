"""Attribute names that a search's author and pymoo may both want, such as `n_gen` and `pop`."""

import copy
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, Self

from pymoo.core.callback import Callback
from pymoo.core.termination import Termination

from relbench.errors import InputError

Kinds = tuple[type, ...]

_BOOKKEEPERS = ("pymoo.", "relbench.algorithms.")
_METHODS = ("start", "step", "setup", "run", "next", "has_next", "result", "finalize")


class SharedName:
    """An attribute with two values: one for the code of pymoo and relbench, and one that a subclass gives it.

    All other code reads the subclass's value if there is one. Assigning one of the kinds in `replaced_by` replaces
    pymoo's value, as in `search.termination = ...`. One of those in `passed_on` becomes both values.
    `computed` gives pymoo's value where that is not stored.
    """

    def __init__(
        self, *, replaced_by: Kinds = (), passed_on: Kinds = (), computed: Callable[[Any], Any] | None = None
    ) -> None:
        self._replaced_by = replaced_by
        self._passed_on = passed_on
        self._computed = computed
        self._in_class_body: dict[str, Any] = {}

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        self._own_name = f"own {name}"

    def defined_as(self, definition: Any) -> Self:
        """The same name in a subclass whose body makes it a constant, a method or a property."""
        shared = copy.copy(self)
        shared._in_class_body = {self._name: definition}
        return shared

    def __get__(self, search: Any, owner: type | None = None) -> Any:
        if search is None:
            return self._in_class_body.get(self._name, self)
        stored = vars(search)
        has_own_value = self._own_name in stored or self._in_class_body
        if has_own_value and not _keeps_the_books(sys._getframe(1)):
            return self._own_value(search)
        if self._computed:
            return self._computed(search)
        if self._name not in stored:
            raise AttributeError(f"{type(search).__name__} has no '{self._name}' before super().__init__() and setup()")
        return stored[self._name]

    def __set__(self, search: Any, value: Any) -> None:
        stored = vars(search)
        caller = sys._getframe(1)
        definition = self._in_class_body.get(self._name)
        if _keeps_the_books(caller):
            stored[self._name] = value
        elif isinstance(definition, property):
            definition.__set__(search, value)
        elif self._is_meant_for_pymoo(search, value, caller):
            stored[self._name] = value
            stored.pop(self._own_name, None)
        else:
            stored[self._own_name] = value
            if isinstance(value, self._passed_on):
                stored[self._name] = value

    def _is_meant_for_pymoo(self, search: Any, value: Any, caller: FrameType) -> bool:
        return isinstance(value, self._replaced_by)

    def _own_value(self, search: Any) -> Any:
        if self._own_name in vars(search):
            return vars(search)[self._own_name]
        definition = self._in_class_body[self._name]
        return definition.__get__(search, type(search)) if hasattr(definition, "__get__") else definition


class CallbackName(SharedName):
    """A function that a search gives itself may be meant for pymoo to call, or for the search to call."""

    def _is_meant_for_pymoo(self, search: Any, value: Any, caller: FrameType) -> bool:
        is_plain_function = callable(value) and not isinstance(value, Callback)
        if is_plain_function and caller.f_locals.get("self") is search:
            raise _clash(search, self._name, "for the pymoo Callback that is called after each generation")
        return callable(value)


class TerminationName(SharedName):
    """pymoo also takes a tuple such as `("n_gen", 50)`."""

    def _is_meant_for_pymoo(self, search: Any, value: Any, caller: FrameType) -> bool:
        is_abbreviation = isinstance(value, tuple) and len(value) > 0 and isinstance(value[0], str)
        return is_abbreviation or isinstance(value, Termination)


def refuse_clashes(search: object) -> None:
    """Some names cannot have two values: `self.step = 0.5` would leave the search without its `step`."""
    stored = vars(search)
    for name in _METHODS:
        if name in stored and not callable(stored[name]):
            raise _clash(search, name, "a method of every search")
    if stored.get("problem") is not None and not hasattr(stored["problem"], "n_var"):
        raise _clash(search, "problem", "the problem of the run")


def _clash(search: object, name: str, meaning: str) -> InputError:
    return InputError(f"{type(search).__name__} sets self.{name}, which is {meaning}. Give yours another name.")


def _keeps_the_books(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith(_BOOKKEEPERS)
