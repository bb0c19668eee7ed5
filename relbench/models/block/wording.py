"""The question of a block problem, in plain sentences."""

from relbench.models.block.problem import BlockProblem
from relbench.pages import formats
from relbench.pages.structures import structure_in_words


def assumptions(problem: BlockProblem) -> list[str]:
    tabulated = problem.spec.tabulated
    chosen = [f"one value of {name}" for name, _ in tabulated.choices]
    if any(len(rows) > 1 for _, rows in tabulated.components):
        chosen.insert(0, "one of its rows")
    sentences = [f"Each subsystem takes {formats.listing(chosen)}."] if chosen else []
    sentences += [
        "A subsystem's reliability and resources are what the block function returned for it, and resources add up.",
        structure_in_words(problem.spec.structure),
        "Subsystems fail independently. There is no repair or common cause beyond what the function allows for.",
    ]
    unlimited = [name for name in tabulated.resources if name not in problem.resource_names]
    if unlimited:
        sentences.append(f"Returned by the function, but not limited: {formats.listing(unlimited)}.")
    return sentences
