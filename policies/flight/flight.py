"""A flight: its passengers, the aisle that they take, and their delays."""

from pydantic import Field

from policies.flight.delays import Delays
from policies.flight.passengers import Passengers
from policies.io.stored_manifests import GivenManifest
from policies.schema import Schema
from policies.setting import METRES, setting


class FlightHeading(Schema):
    """What a flight has beside its passengers, its manifest and its delays."""

    name: str = Field(
        default="own",
        description="A label for printouts and folder names; for a file, by default its own.",
        min_length=1,
        max_length=200,
    )
    description: str = Field(default="", description="A sentence for the report.", max_length=2000)
    space_m: float | None = setting(
        None,
        "A passenger's aisle",
        "The metres of aisle that a standing passenger takes. It gives k, with a pitch of 0.8 m "
        "in a cabin that has none.",
        unit=METRES,
        ge=0,
        le=10,
        plausible=(0.35, 0.55),
        always_stored=True,
    )


class Flight(FlightHeading, Passengers):
    """What a flight file holds. A value that is left out is the paper's."""

    manifest: GivenManifest = setting(
        None,
        "Manifest",
        "The passengers of real flights, in place of load and parties. A flight file gives its "
        "path, relative to itself.",
    )
    delays: Delays = Field(
        default=Delays(),
        description="How long passengers stow, sit down, walk and wait at the gate.",
    )

    @property
    def passengers(self) -> Passengers:
        """The settings that say who turns up."""
        return Passengers(**{name: getattr(self, name) for name in Passengers.model_fields})
