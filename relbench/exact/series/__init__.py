"""Series systems: the multiple-choice knapsack problem. Start at `solve`."""
