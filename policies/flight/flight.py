"""A flight: its passengers, the aisle that they take, and their delays."""

from pydantic import Field

from policies.flight.delays import Delays
from policies.flight.passengers import Passengers


class Flight(Passengers):
    """What a flight file holds. A value that is left out is the paper's.

    Args:
        name: A label for printouts and folder names; for a file, by default its own.
        description: A sentence for the report.
        space_m: The metres of aisle that a standing passenger takes. It gives `k`, with a pitch of
            0.8 m in a cabin that has none.
        delays: How long passengers stow, sit down, walk and wait at the gate.
        load: As in `Passengers`.
        compliance: As in `Passengers`.
        parties: As in `Passengers`.
        party_size: As in `Passengers`.
        priority: As in `Passengers`.
        space_spread: As in `Passengers`.
        classes: As in `Passengers`.
        late: As in `Passengers`.
        late_s: As in `Passengers`.
    """

    name: str = Field(default="own", min_length=1, max_length=200)
    description: str = Field(default="", max_length=2000)
    space_m: float | None = Field(default=None, ge=0, le=10)
    delays: Delays = Delays()

    @property
    def passengers(self) -> Passengers:
        """The settings that say who turns up."""
        return Passengers(**{name: getattr(self, name) for name in Passengers.model_fields})
