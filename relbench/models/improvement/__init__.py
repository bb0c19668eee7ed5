from relbench.models.improvement.problem import ImprovementProblem

PROBLEM = ImprovementProblem
