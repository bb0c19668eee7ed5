"""`task=solve`: the best design of one problem, with the reasons to trust it."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from relbench.api import engineering
from relbench.api.arguments import Context, Folder, Seconds, Settings, checked, output_folder
from relbench.cli import terminal
from relbench.cli.calls import Call, only_one
from relbench.exact.solve import DEFAULT_TIME_LIMIT
from relbench.files.writing import superseding, write_json
from relbench.models.loading import load_problem
from relbench.models.tradeoff import TradeOffProblem
from relbench.pages.formats import TextTable
from relbench.study.cases import named_problems
from relbench.study.locking import locked
from relbench.study.plan import OF_THE_PROBLEM

_FRONT_ROWS = 10
_IN_TERMINAL = {"bill_of_materials": 40, "slack": 10, "what_more_buys": 15, "weakest": 3, "breakdown": 1}


@checked
def _solve(
    problems: str,
    *,
    overrides: Settings | None = None,
    time_limit: Seconds = DEFAULT_TIME_LIMIT,
    tolerance: Annotated[float, Field(ge=0, lt=1)] | None = None,
    front: str | None = None,
    explain: bool = True,
    output: Folder | None = None,
    context: Context = Context(),
) -> int:
    (named,) = named_problems([problems], context.folders)
    name = (
        named.source.resolve().parent.name if named.name == "problem" and isinstance(named.source, Path) else named.name
    )
    settings = {key.removeprefix(OF_THE_PROBLEM): value for key, value in (overrides or {}).items()}
    problem, folder = load_problem(named.source, settings), output_folder(output, name)
    if front:
        TradeOffProblem(problem, front)  # Refuses a wrong resource before any work is done.
    terminal.warn(problem.notes)
    with locked(folder), superseding(folder, "solution"):
        answer = engineering.solve(problem, time_limit=time_limit, tolerance=tolerance)
        write_json(folder / "solution.json", answer.to_dict())
        found = answer.design is not None
        has_page = bool(explain or front)
        if has_page:
            trade_off = engineering.front(problem, front, time_limit=time_limit) if front and found else None
            _explain(answer, name, folder, trade_off)
    if not found:
        terminal.say([answer.message], "red", error=True)
        return 1
    terminal.say([answer.message], "bold")
    terminal.say([f"\nSolution: {folder / ('solution.html' if has_page else 'solution.json')}"])
    return 0


def _explain(answer: engineering.Answer, name: str, folder: Path, front: Any) -> None:
    from relbench.design.page import write_explanation

    for section in write_explanation(answer, name, folder, front):
        for item in section.items:
            if isinstance(item, TextTable) and item.name in _IN_TERMINAL:
                terminal.show(item, most_rows=_IN_TERMINAL[item.name])
            elif isinstance(item, TextTable) and item.name == "front":
                stride = 1 + len(item.rows) // _FRONT_ROWS
                rows = item.rows[::-stride][::-1]  # The most reliable design is always among them.
                terminal.show(replace(item, title=f"The front: {len(rows)} of {len(item.rows)} designs", rows=rows))
            elif isinstance(item, str):
                terminal.say([item])


KEYS_OF = _solve


def run(arguments: dict[str, Any], call: Call) -> int:
    problem = only_one(arguments, "problems", "problem=fyffe or problem=parts.xlsx")
    return _solve(problem, **arguments, context=Context(folders=call.folders))
