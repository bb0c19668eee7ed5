# @package _global_
# levitin_4 and levitin_5 (from a model's memory, not checked against the papers), with and without mixing
# The twelve usual cases are among these: levitin_4 at 0.9, 0.96 and 0.99, and levitin_5 at 0.975, 0.98 and 0.99.
problems: [levitin_4, levitin_5]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
encoding: slots
factors:
  min_availability: [0.9, 0.96, 0.975, 0.98, 0.99]
  mixing: [false, true]
