"""A group for each party of a flight, to print on their boarding passes."""
