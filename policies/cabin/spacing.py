"""How the aisle that a standing passenger takes becomes a cabin's congestion `k`.

A spacing is that length in pitches of the cabin's main section.
"""

from fractions import Fraction

from policies.cabin.cabin import Cabin
from policies.errors import note
from policies.schema import exact

_METRES = {"in": Fraction(254, 10_000), "cm": Fraction(1, 100), "m": Fraction(1)}
_USUAL_PITCH_M = Fraction(4, 5)  # for a cabin that has none; with 0.4 m, six abreast have k = 3
_LIKELY_PITCH_M = 0.6, 1.6  # of a main section: from under any economy's to over a recliner's


def in_pitches(cabin: Cabin, metres: float) -> Fraction:
    pitch = cabin.main_section.pitch
    return exact(metres) / (exact(pitch) * _METRES[cabin.unit] if pitch else _USUAL_PITCH_M)


def k_of(cabin: Cabin, spacing: Fraction) -> float:
    return float(spacing * cabin.abreast_an_aisle)


def note_an_unsuitable_default_k(cabin: Cabin) -> None:
    if (abreast := cabin.abreast_an_aisle) != 6:
        note(
            f"k is the default, 4, which suits six abreast. In cabin {cabin} a "
            f"passenger then takes {4 / float(abreast):.0%} of a pitch, and the paper's "
            f"67% would be k = {2 / 3 * float(abreast):.3g}. Give k, or a flight with a "
            "passenger's space."
        )


def note_an_unlikely_pitch(cabin: Cabin) -> None:
    """Against a passenger's space in metres, a pitch in the wrong unit gives a wild `k`."""
    pitch = cabin.main_section.pitch or 0
    shortest, longest = _LIKELY_PITCH_M
    fitting = [unit for unit, metres in _METRES.items() if shortest <= pitch * metres <= longest]
    if pitch and cabin.unit not in fitting:
        fix = f'If it is in {fitting[0]}, set unit = "{fitting[0]}".' if fitting else "Check it."
        note(
            f'The pitch of {pitch:g} has the unit "{cabin.unit}", and so is '
            f"{pitch * _METRES[cabin.unit]:.2f} m. Most are near 0.8 m. {fix}"
        )
