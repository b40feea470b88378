"""Boardings simulated at the cabin's real size."""
