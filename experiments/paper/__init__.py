"""Bachmat, Berend, Sapir, Skiena and Stolyarov, *Analysis of Airplane Boarding Times*."""
