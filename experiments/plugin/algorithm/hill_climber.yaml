# A hill climber from my_search.py
_target_: ../my_search.py:HillClimber
neighbours: 100
