"""A snapshot changes with all that its object reaches, and with nothing else."""

import functools
import subprocess
import sys
import threading

import pytest

import relbench
from relbench.plugins import Snapshot

CELL = """
import functools
import numpy as np
WEIGHTS, KINDS, UNUSED = np.array([1.0, 2.0]), {"a", "b", "c"}, 5

@functools.cache
def helper(x):
    return x * 2

class Base:
    scale = 3

class Mine(Base):
    def value(self, shift=4):
        return [helper(weight) * self.scale + shift + len(KINDS) for weight in WEIGHTS]

thing = Mine()
thing.size = 6
"""


def digest(text):
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return Snapshot.of(namespace["thing"], "thing").digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.0]", "2.5]"),
        ('"c"', '"d"'),
        ("x * 2", "x + 2"),
        ("= 3", "= 7"),
        ("=4", "=5"),
        ("= 6", "= 8"),
        ("+ shift", "- shift"),
    ],
)
def test_any_edit_that_it_reaches_changes_the_digest(old, new):
    assert digest(CELL.replace(old, new)) != digest(CELL)


def test_another_session_and_an_edit_elsewhere_do_not():
    moved = "\n# A comment\n" + CELL.replace(", 5", ", 6")
    script = f"{moved}\nfrom relbench.plugins import Snapshot\nprint(Snapshot.of(thing, 'thing').digest)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.strip() == digest(CELL)


def test_closures_and_partials_count():
    def made_with(step):
        return lambda: step

    things = [
        made_with(1),
        made_with(2),
        functools.partial(made_with, 1),
        functools.partial(made_with, 2),
        made_with(1),
    ]
    assert len({Snapshot.of(thing, "thing").digest for thing in things}) == 4


def test_a_module_that_is_imported_late_is_watched_and_carried(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def late():
        import late_helper

        return late_helper.SIZE

    snapshots = []
    for size in (1, 2):
        (tmp_path / "late_helper.py").write_text(f"SIZE = {size}", encoding="utf-8")
        snapshots.append(Snapshot.of(late, "late"))
    (tmp_path / "late_helper.py").unlink()
    assert snapshots[0].digest != snapshots[1].digest
    assert [snapshot.load()() for snapshot in snapshots] == [1, 2]


def test_what_cannot_travel_is_refused_by_name():
    lock = threading.Lock()
    with pytest.raises(relbench.InputError, match=r"mine cannot be sent to the workers \(TypeError"):
        Snapshot.of(lambda: lock, "mine")
