"""What a boarding policy is, and the scenario that it is flown in."""

from policies.blocks import Blocks, EqualBlocks
from policies.cabin import Cabin, Pin
from policies.delays import Delays
from policies.errors import InputError
from policies.passengers import Passengers
from policies.policy import Policy
from policies.policy_files import load_policy, policy_json
from policies.queues import Queue, load_queue
from policies.scenario import Scenario
from policies.seat_map import seat_map_csv
from policies.section import Section
from policies.settings_files import load_cabin, load_delays, presets

__all__ = [
    "Blocks",
    "Cabin",
    "Delays",
    "EqualBlocks",
    "InputError",
    "Passengers",
    "Pin",
    "Policy",
    "Queue",
    "Scenario",
    "Section",
    "load_cabin",
    "load_delays",
    "load_policy",
    "load_queue",
    "policy_json",
    "presets",
    "seat_map_csv",
]
