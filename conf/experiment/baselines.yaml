# @package _global_
# Every algorithm, with uniform sampling and pymoo's stock GA and DE
problems: [coit_liu, sharifi]
algorithms: [uniform, pymoo_ga, pymoo_de, ga, sa, random_search, recommended]
seeds: 10
