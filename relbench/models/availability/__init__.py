from relbench.models.availability.problem import AvailabilityProblem

PROBLEM = AvailabilityProblem
