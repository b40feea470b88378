"""A cabin as its user describes it, and the table of seats that everything else reads."""

from policies.cabin.cabin import Cabin, Pin

__all__ = ["Cabin", "Pin"]
