"""The manual's tables of settings, from their declarations."""

from pydantic import BaseModel

from experiments.manual import Manual
from optimizer import Settings
from optimizer.assignment.aims import Aims
from policies import Bins, Bus, Delays, Flight, Passengers, load_flight
from policies.flight.flight import VARIED
from policies.setting import default_in_words, plausible_settings, settings_of


def write(manual: Manual) -> None:
    heading = ["key", "meaning", "default", "range"]
    manual.table("flight-settings", heading, _rows(Flight, flagged=Passengers))
    manual.table("delay-settings", heading, _rows(Delays))
    manual.table("bin-settings", heading, _rows(Bins))
    manual.table("bus-settings", heading, _rows(Bus))
    manual.table("plausible", ["setting", "least", "typical", "greatest"], _plausible())
    manual.table("search-settings", heading, _rows(Settings, flagged=Settings))
    manual.table("assign-settings", heading, _rows(Aims, flagged=Aims))


def _plausible() -> list[list[str]]:
    flight = load_flight("typical")
    typical = {**dict(flight), **dict(flight.delays), **dict(Bus())}
    spans = {name: each for schema in VARIED for name, each in plausible_settings(schema).items()}
    return [
        [f"`{name}`: {about}", *(f"{value:g}" for value in (low, typical[name], high))]
        for name, (low, high, about) in spans.items()
    ]


def _rows(schema: type[BaseModel], flagged: type[BaseModel] | None = None) -> list[list[str]]:
    """`flagged` holds the settings that are flags too."""
    rows = []
    for name, declared in settings_of(schema).items():
        key = f"`{name}`"
        if flagged and name in flagged.model_fields and declared.flag is not None:
            key += f", `--{(declared.flag or name).replace('_', '-')}`"
        rows.append([key, declared.help, default_in_words(schema, name), declared.range])
    return rows
