# Few units, near the limits
_target_: relbench.algorithms.operators.LeanSampling
