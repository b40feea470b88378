"""Compiled kernels. They check nothing: the modules one level up do."""
