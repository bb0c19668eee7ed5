# @package _global_
# The 30 fuzzy cases of Seyed Esfahani et al., from lean starts
problems: [fuzzy_triangular, fuzzy_trapezoidal]
algorithms:
  - {extends: ga, sampling: lean}
  - {extends: sa, sampling: lean}
  - {extends: random_search, sampling: lean}
  - recommended
seeds: 10
explain: true
factors:
  arrangement:
    levels:
      parallel: {k: 1}
      k_out_of_n: {}
      standby: {k: 1, strategy: cold}
  defuzzifier:
    levels:
      centroid: {}
      alpha_cut_0.2: {defuzzify: {method: alpha_cut, confidence: 0.2}}
      alpha_cut_0.5: {defuzzify: {method: alpha_cut, confidence: 0.5}}
      alpha_cut_0.8: {defuzzify: {method: alpha_cut, confidence: 0.8}}
      alpha_cut_1.0: {defuzzify: {method: alpha_cut, confidence: 1.0}}
