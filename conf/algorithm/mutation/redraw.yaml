# Genes are drawn afresh
_target_: relbench.algorithms.operators.RedrawMutation
