"""What one request may ask for. The command line has no such limits."""

from collections.abc import Sequence

from evaluators.simulation.monte_carlo import BOARDINGS, affordable
from optimizer.settings import Settings
from policies import InputError, Policy

BODY_BYTES = 2**20  # a policy for the largest cabin, or a workbook of one, is far smaller
SEATS = 1_000  # more than any airliner has
POLICIES = 20
POLICY_LETTERS = 50_000  # enough to name every seat in every class
PASSENGERS_MOVED = 10**9  # under each evaluator: some seconds of one core
# Of a search: hours at most, on two cores.
TRIALS = 5_000
TIME_LIMIT_S = 3_600
GROUPS = 20
WAITING_SEARCHES = 8
REQUESTS_AT_ONCE = 64  # more would wait so long that their clients had better come again


class Busy(Exception):
    """The request is sound, but there is no room for it now."""


def check_evaluation(policies: Sequence[Policy], replications: int | None) -> None:
    seats = len(policies[0].cabin.seats)
    most = PASSENGERS_MOVED // (seats * (len(policies) + 1))  # random boarding is simulated too
    if (replications or affordable(BOARDINGS, seats)) > most:
        raise InputError(
            f"That is too much work for one request. Give at most {most:,} replications, "
            "or fewer policies."
        )


def check_search(settings: Settings) -> None:
    limits = {"trials": TRIALS, "time_limit": TIME_LIMIT_S, "max_groups": GROUPS}
    for name, most in limits.items():
        if (value := getattr(settings, name) or 0) > most:
            raise InputError(
                f"{name} cannot be {value:,.0f} here. "
                f"Give at most {most:,}, or use the command line."
            )
    if len(settings.current or "") > POLICY_LETTERS:
        raise InputError(f"current is too long. Give at most {POLICY_LETTERS:,} letters.")
