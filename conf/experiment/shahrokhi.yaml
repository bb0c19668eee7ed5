# @package _global_
# The seven availability cases of Shahrokhi and Sobhani, from uniform starts: there are only 81 designs
problems: [shahrokhi]
algorithms: [ga, sa, random_search, recommended]
seeds: 10
explain: true
budget: {evaluations: 2000}
factors:
  table:
    levels:
      3: {}
      4: {limits.cost: 1100}
      5: {limits.cost: 1200}
      6: {limits.cost: 1080, min_availability: 0.9}
      7: {limits.cost: 1140, bulk_discount: false}
      8: {limits.cost: 1140, bulk_discount: false, repair_learning: false}
      9: {limits.cost: 800, min_availability: 0}
