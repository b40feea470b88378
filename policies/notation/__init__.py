"""Policies as text: reading it, names, and the shortest way to write one."""
