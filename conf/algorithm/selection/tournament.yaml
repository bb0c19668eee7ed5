# The fittest of a few
_target_: relbench.algorithms.operators.TournamentSelection
size: 2
