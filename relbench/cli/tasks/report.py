"""`task=report`: rebuild a report from the store."""

from typing import Any

from relbench.api.experiments import Report, report
from relbench.cli import terminal
from relbench.cli.calls import Call, require

KEYS_OF = report
_MOST_SUMMARY_ROWS = 30


def run(arguments: dict[str, Any], call: Call) -> int:
    require(arguments, "output", "output=results/coit_liu")
    with call.context() as context:
        found = report(**arguments, context=context)
    present(found)
    return 0


def present(found: Report) -> None:
    tables = found.tables
    terminal.say([*found.opening, ""])
    if "holdout" in tables:
        for name in ("settings", "holdout"):
            if name in tables:
                terminal.show(tables[name], most_rows=_MOST_SUMMARY_ROWS)
    elif len(tables["summary"].rows) <= _MOST_SUMMARY_ROWS:
        terminal.show(tables["summary"], ["Problem", "Algorithm", "Best", "Feasible", "Hit rate", "Median gap"])
        references = tables["references"]
        terminal.show(references, [column for column in references.columns if column != "Best design"])
    else:
        terminal.show(tables["overview"])
    if "focus" in tables:
        terminal.show(tables["focus"])
    terminal.warn(found.warnings)
    terminal.say(found.verdict)
    terminal.say([f"\nReport: {found.folder / 'report.html'}"], "bold")
