# Trial 78: a score of 0.003046 in training
_target_: relbench.algorithms.GeneticAlgorithm
population: 336
crossover_rate: 0.4333983658842754
mutation_share: 0.4350599921330558
max_min_share: 0.25399560539876936
mutation_rate: 0.10173445851761345
sampling:
  _target_: relbench.algorithms.operators.RandomSampling
crossover:
  _target_: relbench.algorithms.operators.UniformCrossover
mutation:
  _target_: relbench.algorithms.operators.CreepMutation
max_min_mutation:
  _target_: relbench.algorithms.operators.MaxMinMutation
selection:
  _target_: relbench.algorithms.operators.TruncationSelection
penalty:
  _target_: relbench.algorithms.operators.StaticPenalty
  weight: 47.74834500063565
  exponent: 1.0
