"""Fitting a flight to the scans of an airline's own gates."""
