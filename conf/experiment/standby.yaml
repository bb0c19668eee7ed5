# @package _global_
# Coit's Erlang system under each standby strategy and each model of the switch, from lean starts
# Its data are from a model's memory, and not checked against the papers.
problems: [coit_erlang]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
factors:
  strategy: [active, cold, choose, mixed]
  switch.model: [once, per_demand]
