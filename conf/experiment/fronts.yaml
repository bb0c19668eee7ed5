# @package _global_
# NSGA-II, SMS-EMOA and MOEA/D against the exact fronts of two and of three objectives. All start lean.
problems: [coit_liu, fyffe]
algorithms: [nsga2, sms_emoa, moead, uniform]
sampling: lean
factors:
  objectives:
    levels:
      two: {objectives: [reliability, cost]}
      three: {objectives: [reliability, cost, weight]}
seeds: 10
budget: {evaluations: 10000}
