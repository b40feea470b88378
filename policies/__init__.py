"""What a boarding policy is, and the scenario that it is flown in."""

from policies.blocks import Blocks, EqualBlocks
from policies.cabin import Cabin, Pin
from policies.cabin.bins import Bins
from policies.cabin.doors import Door
from policies.cabin.section import Section
from policies.errors import InputError, InputWarning
from policies.flight.bus import Bus
from policies.flight.classes import PassengerClass
from policies.flight.delays import Delays
from policies.flight.flight import Flight
from policies.flight.manifest import Manifest
from policies.flight.passengers import Passengers
from policies.flight.queue import Queue
from policies.io.manifest_files import load_manifest
from policies.io.policy_files import load_policy, policy_json
from policies.io.queue_files import load_queue
from policies.io.scenario_files import flight_presets, load_cabin, load_delays, load_flight, presets
from policies.io.seat_map_files import seat_list_csv, seat_map_csv
from policies.policy import Policy
from policies.scenario import Scenario

__all__ = [
    "Bins",
    "Blocks",
    "Bus",
    "Cabin",
    "Delays",
    "Door",
    "EqualBlocks",
    "Flight",
    "InputError",
    "InputWarning",
    "Manifest",
    "PassengerClass",
    "Passengers",
    "Pin",
    "Policy",
    "Queue",
    "Scenario",
    "Section",
    "flight_presets",
    "load_cabin",
    "load_delays",
    "load_flight",
    "load_manifest",
    "load_policy",
    "load_queue",
    "policy_json",
    "presets",
    "seat_list_csv",
    "seat_map_csv",
]
