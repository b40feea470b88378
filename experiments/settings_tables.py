"""The manual's tables of settings, from their declarations."""

from pydantic import BaseModel

from experiments.manual import Manual
from optimizer import Settings
from optimizer.assignment.aims import Aims
from policies import Bins, Bus, Delays, Flight, Passengers
from policies.setting import default_in_words, settings_of


def write(manual: Manual) -> None:
    heading = ["key", "meaning", "default", "range"]
    manual.table("flight-settings", heading, _rows(Flight, flagged=Passengers))
    manual.table("delay-settings", heading, _rows(Delays))
    manual.table("bin-settings", heading, _rows(Bins))
    manual.table("bus-settings", heading, _rows(Bus))
    manual.table("search-settings", heading, _rows(Settings, flagged=Settings))
    manual.table("assign-settings", heading, _rows(Aims, flagged=Aims))


def _rows(schema: type[BaseModel], flagged: type[BaseModel] | None = None) -> list[list[str]]:
    """`flagged` holds the settings that are flags too."""
    rows = []
    for name, declared in settings_of(schema).items():
        key = f"`{name}`"
        if flagged and name in flagged.model_fields and declared.flag is not None:
            key += f", `--{(declared.flag or name).replace('_', '-')}`"
        rows.append([key, declared.help, default_in_words(schema, name), declared.range])
    return rows
