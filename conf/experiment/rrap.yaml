# @package _global_
# The four standard reliability-redundancy benchmarks, from lean starts
problems: [rrap_series, rrap_series_parallel, rrap_bridge, rrap_overspeed]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
