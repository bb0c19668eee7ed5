"""The `structure` key: from names in paths or edges to a decision diagram."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from relbench.errors import InputError, unknown
from relbench.problems.schema import Name
from relbench.reliability import diagram
from relbench.validation import Schema

MOST_SUBSYSTEMS = 300
MOST_LINKS = 50_000


class StructureSpec(Schema):
    paths: Annotated[list[Annotated[list[Name], Field(min_length=1)]], Field(min_length=1)] | None = None
    edges: Annotated[list[tuple[Name, Name]], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.paths is None) == (self.edges is None):
            raise ValueError("give either paths or edges")
        return self


def compile_structure(spec: StructureSpec, subsystems: Sequence[str], notes: list[str]) -> diagram.Diagram:
    size, links = len(subsystems), spec.paths or spec.edges or []
    if size > MOST_SUBSYSTEMS:
        raise InputError(f"structure: {size:,} subsystems are more than a network's limit of {MOST_SUBSYSTEMS}.")
    if len(links) > MOST_LINKS:
        raise InputError(f"structure: more than the limit of {MOST_LINKS:,} paths or edges.")
    if spec.edges and {"source", "sink"} & set(subsystems):
        raise InputError("structure.edges: 'source' and 'sink' are the two ends, and cannot name subsystems.")
    index = {name: i for i, name in enumerate([*subsystems, "source", "sink"] if spec.edges else subsystems)}
    for position, link in enumerate(links, start=1):
        if stranger := next((name for name in link if name not in index), None):
            kind = "edge" if spec.edges else "path"
            raise InputError(f"structure, {kind} {position}: {unknown('subsystem', stranger, index)}")
    if spec.edges:
        built = diagram.from_edges(size, [(index[tail], index[head]) for tail, head in spec.edges])
    else:
        built = diagram.from_paths(size, [[index[name] for name in path] for path in links])
    if built.root == diagram.FAILED:
        raise InputError("structure.edges: the sink cannot be reached from the source. Edges are [from, to].")
    if built.root == diagram.WORKING:
        raise InputError("structure.edges: an edge leads straight from source to sink, so nothing can fail.")
    relevant = {built.order[built.nodes[node][0]] for node in built.reachable(built.root)}
    if idle := [name for i, name in enumerate(subsystems) if i not in relevant]:
        notes.append(f"The structure works or fails regardless of these subsystems: {', '.join(idle)}.")
    return built
