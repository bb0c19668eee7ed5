# The GA with my own mutation
extends: ga
max_min_mutation:
  _target_: ../my_search.py:ShiftMutation
