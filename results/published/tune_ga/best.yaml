# Trial 55: a score of 0.003589 in training
_target_: relbench.algorithms.GeneticAlgorithm
population: 374
crossover_rate: 0.8335627884220661
mutation_share: 0.10149427461149935
max_min_share: 0.4428000690158661
mutation_rate: 0.04670759821769432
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
  weight: 79.92278793115602
  exponent: 1.0
