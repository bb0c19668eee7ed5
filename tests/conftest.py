import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from relbench.cli.main import main
from tests.lent_workers import LentWorker

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    lines = Path(__file__).with_name("slow.txt").read_text(encoding="utf-8").splitlines()
    slow = re.compile("|".join(line for line in lines if line and not line.startswith("#")))
    for item in items:
        if slow.search(item.nodeid):
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def workers_outlive_their_commands():
    """Starting a worker takes seconds. A command in a process of its own still starts and stops real ones."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("relbench.study.pools.Worker", LentWorker)
        yield
    LentWorker.close_all()


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Run a command in this process, in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert code == status, out + err
        assert "Traceback" not in err
        return SimpleNamespace(out=out, err=err)

    return run
