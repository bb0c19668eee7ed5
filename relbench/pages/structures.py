"""A structure in plain words."""

from relbench.problems.structure_schema import Block, StructureSpec

_MOST_NAMES_SPELT_OUT = 16


def structure_in_words(structure: StructureSpec | None) -> str:
    """One sentence on when the system works."""
    if structure is None:
        return "The subsystems are in series: the system needs every one."
    if structure.paths:
        return "The system works while all subsystems of at least one listed path do."
    if structure.members:
        if len(list(structure.names())) > _MOST_NAMES_SPELT_OUT:
            return "The subsystems are joined in the nested blocks of the structure."
        return f"The system needs {_needs(structure)}."
    directions = []
    if structure.edges:
        directions.append("edges lead one way")
    if structure.links:
        directions.append("links work both ways")
    return (
        "The system works while working subsystems lead from source to sink; "
        f"{' and '.join(directions)}, and they never fail."
    )


def _needs(member: str | Block) -> str:
    if isinstance(member, str):
        return member
    how_many = "all" if member.series else member.needed
    return f"{how_many} of ({', '.join(map(_needs, member.members))})"
