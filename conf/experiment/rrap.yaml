# @package _global_
# The four standard reliability-redundancy benchmarks
problems: [rrap_series, rrap_series_parallel, rrap_bridge, rrap_overspeed]
algorithms: [ga, sa, random_search, recommended]
seeds: 10
