"""The command line that repeats a run."""

import shlex

from optimizer.results import Run
from optimizer.storage.run_folder import CABIN, DELAYS
from policies import Delays
from policies.io.scenario_files import name_of_cabin
from policies.schema import plain


def repeating_command(run: Run) -> str:
    """A cabin or delays of the user's own are named by their copies in the run folder."""
    settings, scenario = run.settings, run.settings.scenario
    model, space = scenario.delays.model, scenario.passenger_space
    options: dict[str, object] = {
        "cabin": name_of_cabin(scenario.cabin) or CABIN,
        **({"k": scenario.k} if space is None else {"passenger_space": space}),
        "max_groups": settings.max_groups,
        "delays": model if scenario.delays == Delays(model=model) else DELAYS,
        **scenario.passengers.active,
        **settings.model_dump(
            exclude_defaults=True, exclude={"scenario", "time_limit", "families"}
        ),
        "family": ",".join(settings.families or ()),
        "seed": settings.seed,
        "trials": max(run.trials_done, 1),
    }
    words = ["python", "-m", "optimizer"]
    for name, value in options.items():
        if value != "":
            words.append(f"--{name.replace('_', '-')}")
            words += (
                [] if value is True else [plain(value) if isinstance(value, float) else str(value)]
            )
    return shlex.join(words)
