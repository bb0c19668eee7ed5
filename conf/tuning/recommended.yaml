# The same as exchange_annealing
extends: exchange_annealing
