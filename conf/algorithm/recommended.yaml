# The strongest search here: exchange_annealing
extends: exchange_annealing
