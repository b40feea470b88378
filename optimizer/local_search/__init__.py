"""Improving one policy: annealing, hill climbing, gradient ascent and tidying."""
