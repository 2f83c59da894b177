"""A tuned mass damper."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge.keys import DYNAMICS, Bridge
from explorer.capabilities.capability import Capability, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.keys import Block, Key, Number, Trait, key
from explorer.capabilities.study import Study
from explorer.core.findings import Findings
from explorer.physics.retrofit import damper as physics
from explorer.physics.structures.modes import Modes


class Damper(
    Block, at="damper", traits=Trait.RETROFIT | Trait.BEYOND_A_SPAN | Trait.FOR_TRAINS | Trait.MOVES_A_HISTORY
):
    """A tuned mass damper."""

    manual = "[Structures](structures.md#a-tuned-mass-damper)"

    mass: Key[Number] = key("Moving mass of the damper", "kg", at_least=0)
    frequency: Key[Number | Literal["optimal"]] = key(
        "Natural frequency of the damper; optimal takes Den Hartog's tuning", "hz", above=0
    )
    damping: Key[Number | Literal["optimal"]] = key(
        "Damping ratio of the damper; optimal takes Den Hartog's value",
        "pct",
        at_least=0,
        at_most=50,
        suspect_under=(0.1, "a ratio, not a percentage"),
    )
    position: Key[Number | None] = key(
        "Position of the damper along the deck",
        "m",
        above=0,
        otherwise="midspan",
        traits=Trait.POSITION | Trait.ONE_SIDED,
    )
    offset: Key[Number | None] = key(
        "Distance of the damper from the shear centre",
        "m",
        otherwise="that of a lone track; 0 with several",
        traits=Trait.OFF_CENTRE,
    )


_HEAVIEST_LIKELY = 0.3  # of the modal mass


def tuned(design: Design) -> physics.Damper:
    """Over the modal mass and the first frequency. An optimal one is tuned to the first mode of the nominal bridge."""
    mass, at, solved = design[Damper.mass], design.position(Damper.position), design.solved
    nominal = solved if design.mass_bound is None else design.mass_bound.nominal
    off = jnp.abs(jnp.asarray(nominal.basis.ratios) - 1)
    first = off <= off.min() + 1e-4  # equal spans in a row repeat the first frequency
    squared = jnp.sum(first * nominal.basis.modal_effects(at[None])[0, 0] ** 2)
    ratio, damping = physics.den_hartog(mass * squared / nominal.modal_mass)
    tuning = design.number(Damper.frequency, ratio * nominal.frequency) / solved.frequency
    return physics.Damper(mass / solved.modal_mass, tuning, design.number(Damper.damping, damping), at)


class TunedMassDamper(Capability):
    keys = (Damper,)
    stage, subject = Stage.STRUCTURE, "The damper"
    columns = {
        "damper_mass_kg": "Moving mass of the damper",
        "damper_frequency_hz": "Natural frequency of the damper as tuned",
        "damper_damping_pct": "Damping ratio of the damper as tuned",
    }
    implies = {Damper: DYNAMICS, Damper.offset: [Bridge.track_eccentricity]}
    needs_frequencies, couples_the_modes = True, "a damper"
    masses_to_solve = 25  # its tuning is lost within a few per cent

    def conflicts(self, study: Study) -> Iterator[str]:
        if Damper.offset in study and study.structure_type.has_members:
            yield f"{Damper.offset} is for a beam. On a frame the damper hangs under the tracks' middle. Remove it."

    def is_one_sided(self, study: Study) -> bool:
        return study.span_count > 1

    def added_mass(self, design: Design) -> Array:
        return design[Damper.mass]

    def modes(self, design: Design, modes: Modes) -> Modes:
        if Damper not in design:  # as before the retrofit
            return modes
        system: Any = modes.system
        where_it_hangs, tracks = design.under_the_deck(system.basis), design.tracks
        if tracks is not None:  # by default under a lone track, or else at the shear centre
            offset = design.get(Damper.offset, tracks[0, 0] if len(tracks) == 1 else 0.0)
            where_it_hangs = system.basis.with_track(0.0, offset)
        coupled = physics.with_damper(replace(system, basis=where_it_hangs), tuned(design))
        return modes._replace(system=replace(coupled, basis=system.basis))

    def evaluate(self, design: Design, found: Findings) -> None:
        damper = tuned(design)
        found.add("damper_mass_kg", design[Damper.mass])
        found.add("damper_frequency_hz", damper.frequency * design.solved.frequency)
        found.add("damper_damping_pct", damper.damping)
        found.skip("the damper's stroke and fixings", damper.mass > 0)
        found.warn("the damper weighs over 30 % of the modal mass: check its unit", damper.mass > _HEAVIEST_LIKELY)
        if design.tracks is not None and Damper.offset not in design:
            where = "under the track" if len(design.tracks) == 1 else "at the shear centre, where it damps no torsion"
            found.note(f"The damper hangs {where}. {Damper.offset} moves it.")
        if not design.study.is_dynamic:
            found.warn("the damper changes no response here: it needs a traffic block, or fatigue.method=dynamic")
        found.note("A damper acts on the kept modes, and only once a resonance has built up. Its weight is left out.")
