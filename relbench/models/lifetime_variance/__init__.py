from relbench.models.lifetime_variance.problem import LifetimeVarianceProblem

PROBLEM = LifetimeVarianceProblem
