# Annealing over pruned option tables, with moves that trade resources
_target_: relbench.algorithms.ExchangeAnnealing
