"""The compiled parts of a polish: moves, annealing, and gradient steps."""
