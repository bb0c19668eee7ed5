# Sample near the current design, and move unless the sample is worse
_target_: relbench.algorithms.RandomSearch
chain: 500
sampling: random
neighbourhood: ball
penalty: dynamic
