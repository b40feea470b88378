"""The flags that commands share. Each set is declared once, as the parameters of a function."""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from policies import InputError, Scenario
from policies.families import FAMILIES
from policies.io.tables import read_number, read_share

Flags = dict[str, Any]


def flag(text: str, metavar: str, default: object = None) -> Any:
    """Flags default to None, which tells the ones that were given; `default` is only shown."""
    shown = text if default is None else f"{text} [default: {default}]"
    read = {"SHARE": read_share, "X": read_number, "SECONDS": read_number}.get(metavar)
    return Option(help=shown, metavar=metavar, parser=read and partial(_parsed, read))


def _parsed(read: Callable[[str], float], text: str) -> float:
    try:
        return read(text.strip())
    except InputError as error:
        raise BadParameter(str(error)) from None


def columns_from(given: list[str] | None) -> dict[str, str]:
    columns: dict[str, str] = {}
    for name, _, heading in (each.partition("=") for each in given or ()):
        if not heading.strip() or name in columns:
            raise InputError('Give --column once for each name, like --column seat="Seat No".')
        columns[name] = heading
    return columns


K = Annotated[
    float | None,
    flag(
        "Congestion: seats a row and aisle × a passenger's length / pitch.",
        "X",
        "4, or the flight's",
    ),
]
CABIN_HELP = "Rows and layout, a preset, or a TOML or JSON file."
CabinName = Annotated[str | None, flag(CABIN_HELP, "NAME|FILE", "30x3-3")]
FLIGHT_HELP = "Who boards: paper, typical, or a TOML or JSON file. Other flags override it."
FlightName = Annotated[str | None, flag(FLIGHT_HELP, "NAME|FILE", "paper")]
Seed = Annotated[int | None, flag("The same seed gives the same result.", "N", 0)]
Jobs = Annotated[int | None, flag("Cores to use. It never changes a result.", "N", "all")]
Columns = Annotated[list[str] | None, flag("Which column of a table is which.", "NAME=HEADING")]
RayAddress = Annotated[str | None, flag("Run on Ray.", "local|auto|ADDRESS", "threads")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def aisle_flags(
    delays: Annotated[
        str | None,
        flag("seat-interference, constant, or a file.", "NAME|FILE", "seat-interference"),
    ] = None,
    passenger_space: Annotated[
        float | None,
        flag("Derive k from the aisle that a passenger takes, in the cabin's unit.", "X"),
    ] = None,
) -> None: ...


def passenger_flags(
    load: Annotated[float | None, flag("The share of seats taken.", "SHARE", 1)] = None,
    compliance: Annotated[float | None, flag("The share who heed the call.", "SHARE", 1)] = None,
    parties: Annotated[
        float | None, flag("The share who sit and board together.", "SHARE", 0)
    ] = None,
    party_size: Annotated[int | None, flag("Seats in a party.", "N", "a half-row")] = None,
    priority: Annotated[float | None, flag("The share who board first.", "SHARE", 0)] = None,
    space_spread: Annotated[
        float | None, flag("How far passengers' sizes lie from their mean.", "SHARE", 0)
    ] = None,
    late: Annotated[float | None, flag("The share who miss every call.", "SHARE", 0)] = None,
    late_s: Annotated[
        float | None, flag("How long after the others they come, on average.", "SECONDS", 0)
    ] = None,
) -> None: ...


def search_flags(
    current: Annotated[
        str | None, flag("The present policy, to quote savings against.", "POLICY")
    ] = None,
    column: Columns = None,
    family: Annotated[
        list[str] | None, flag(f"Any of {', '.join(FAMILIES)}.", "A,B", "all")
    ] = None,
    evaluator: Annotated[
        str | None,
        flag(
            "monte-carlo, timed, variational, closed-form, or a plug-in.",
            "NAME",
            "monte-carlo; with a flight, timed",
        ),
    ] = None,
    objective: Annotated[str | None, flag("The mean, or the bad day.", "mean|p90", "mean")] = None,
    uniform: Annotated[bool | None, Option("--uniform", help="Keep to equal blocks.")] = None,
    trials: Annotated[int | None, flag("How many starts to improve.", "N", 160)] = None,
    time_limit: Annotated[
        float | None, flag("End the run after about this long.", "SECONDS")
    ] = None,
    seed: Seed = None,
    cost_per_minute: Annotated[float | None, flag("Turn the gain into money.", "X")] = None,
    departures: Annotated[int | None, flag("Departures a year, for the yearly gain.", "N")] = None,
) -> None: ...


def running_flags(
    out: Annotated[Path | None, flag("The folder for the results.", "DIR", "results/NAME")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in that folder.")] = False,
    jobs: Jobs = None,
    ray: RayAddress = None,
) -> None: ...


def with_flags(**sets: Callable[..., None]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command each set's flags. It gets those that were given, as one dictionary a set."""
    members = {name: inspect.signature(flags).parameters for name, flags in sets.items()}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def gathered(**values: Any) -> None:
            for name, flags in members.items():
                given = {flag: values.pop(flag) for flag in flags}
                values[name] = {flag: value for flag, value in given.items() if value is not None}
            command(**values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in sets]
        every = [*own, *(flag for flags in members.values() for flag in flags.values())]
        signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in every])
        gathered.__dict__["__signature__"] = signature
        gathered.__annotations__ = {p.name: p.annotation for p in every}
        return gathered

    return decorate


def scenario_from(base: Scenario, passengers: Flags, **flags: Any) -> Scenario:
    """`base`, changed by the flags that were given."""
    given = {name: value for name, value in flags.items() if value is not None}
    if "k" in given and "passenger_space" in given:
        raise InputError("Both --k and --passenger-space are given. Give one of them.")
    if passengers.get("late") == 0:  # so that one flag turns a flight's late passengers off
        passengers = {"late_s": 0} | passengers
    if "flight" in given:
        return base.replace(**given, passengers=passengers)
    return base.replace(**given, passengers=base.passengers.replace(**passengers))
