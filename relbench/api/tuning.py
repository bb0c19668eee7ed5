"""Tuning an algorithm, and testing the winner on runs that it was not tuned on."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from relbench.api.arguments import (
    Alpha,
    Context,
    Count,
    Folder,
    Problems,
    Seconds,
    Settings,
    Workers,
    checked,
    output_folder,
)
from relbench.api.experiments import DEFAULT_ALPHA, Report, about, finish, running
from relbench.comparison.results import read_results
from relbench.errors import InputError
from relbench.exact.solve import DEFAULT_TIME_LIMIT
from relbench.files.writing import to_yaml, write_text
from relbench.plugins.sources import is_file_target
from relbench.study.factors import read_factors
from relbench.study.plan import Budget, Entrant, Plan, Planner
from relbench.study.recipes import with_targets
from relbench.study.spaces import Space, read_space
from relbench.study.tuning import Tuner
from relbench.validation import Schema


class Holdout(Schema):
    """Problems or factor levels kept apart from the tuning, and how many fresh seeds the test gets."""

    problems: Problems | None = None
    factors: Settings | None = None
    seeds: Count = 30


@checked
def tune(
    algorithm: Any,
    problems: Problems,
    *,
    trials: Count = 50,
    space: Any = None,
    seeds: Count = 10,
    budget: Budget = Budget(),
    overrides: Settings | None = None,
    factors: Settings | None = None,
    holdout: Holdout = Holdout(),
    score: Literal["gap", "miss"] = "gap",
    sampler_seed: Annotated[int, Field(ge=0)] = 0,
    concurrent_trials: Count = 1,
    name: str | None = None,
    output: Folder | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
    time_limit: Seconds = DEFAULT_TIME_LIMIT,
    alpha: Alpha = DEFAULT_ALPHA,
    figures: bool = True,
    context: Context = Context(),
) -> Report:
    """Tune until the study in the output folder has `trials` trials, write best.yaml, and test it.

    The arguments are the config keys of the same names. `seeds` counts the training runs on each problem.
    """
    planner = Planner([algorithm], overrides, context.folders)
    (label,) = planner.algorithms
    if len(untuned := planner.entrants(factors)) > 1 or untuned[0].levels:
        raise InputError("factors: a study's factors choose its problems. Put the algorithm's parameters in the space.")
    searched = Space(read_space(space, label, context.folders), lambda parameters: planner.recipe(label, parameters))
    training, held_out = planner.cases(problems, factors, budget), []
    if holdout.problems or holdout.factors:
        inherited = (
            {} if holdout.problems else {f.name: {"levels": dict(f.levels)} for f in read_factors(factors or {})}
        )
        held_out = planner.cases(holdout.problems or problems, inherited | (holdout.factors or {}), budget)
    if seen := next((case for case in held_out if case.fingerprint in {own.fingerprint for own in training}), None):
        raise InputError(f"holdout: {seen.label} is a training problem too.")
    name = name or f"tune_{label}"
    folder = output_folder(output, name)
    config = {
        "task": "tune",
        "algorithms": [algorithm],
        "problems": problems,
        "trials": trials,
        "space": space,
        "seeds": seeds,
    }
    config |= {"budget": budget, "factors": factors, "holdout": holdout, "score": score, "sampler_seed": sampler_seed}
    config |= {"concurrent_trials": concurrent_trials, "time_limit": time_limit, "alpha": alpha, **planner.overrides}
    with running(folder, workers, scheduler, context) as runner:
        tuner = Tuner(runner, searched, training, runner.references(training, time_limit), seeds, sampler_seed, score)
        tuner.run(trials, concurrent_trials)
        winner, best = tuner.winner(), tuner.study.best_trial
        portable = with_targets(winner.config, lambda target: _relative(target, folder))
        write_text(
            folder / "best.yaml", f"# Trial {best.number}: a score of {best.value:.4g} in training\n{to_yaml(portable)}"
        )
        plan = Plan(training + held_out, [untuned[0], Entrant(f"{label}_tuned", {}, winner)], range(holdout.seeds))
        study = {"study": tuner.study.study_name, "best_trial": best.number, "training_cases": len(training)}
        runner.experiment(plan, time_limit, about(name, config, folder, context) | {"tuning": study})
        runner.pool.close()
        return finish(read_results(runner.store), folder, alpha, figures)


def _relative(target: str, folder: Path) -> str:
    """A plug-in's path as seen from best.yaml, so that the two can be moved together."""
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix() if is_file_target(target) else target
    except ValueError:  # On Windows, another drive.
        return target
