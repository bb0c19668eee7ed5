# @package _global_
# The study behind the defaults of exchange annealing, on generated instances only
task: tune
algorithms: [exchange_annealing]
problems: [generated_series]
trials: 150
seeds: 3
score: miss
concurrent_trials: 2
factors:
  generate.seed: {from: 100, to: 111}
  family:
    levels:
      pure: {k: 2, generate.tightness: 0.25, budget.evaluations: 10000}
      mixed: {mixing: true, budget.evaluations: 35000}
      mixed_tight: {mixing: true, generate.tightness: 0.65, budget.evaluations: 35000}
      small_network:
        {generate: {family: network, subsystems: 7, components: 5}, budget.evaluations: 50000}
      network:
        {generate: {family: network, subsystems: 9, components: 3, tightness: 0.6}, budget.evaluations: 50000}
      full_network:
        {generate: {family: network, subsystems: 9, components: 4, tightness: 0.4}, min_units: 1, budget.evaluations: 50000}
holdout:
  seeds: 10
  factors:
    generate.seed: {from: 200, to: 205}
