"""Outputs of the bridge itself: its frequencies, section and mass, and what the model leaves out."""

import jax.numpy as jnp

from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.beams import element_count, total_along
from explorer.capabilities.bridge.keys import Analysis, Bridge, DeckSection, Rayleigh
from explorer.capabilities.bridge.sections import breaks, cracked_zones, has_a_slab, slab_width_per_girder
from explorer.capabilities.design import MOST_DAMPING, Design
from explorer.codes import en1994_2
from explorer.core.findings import Findings
from explorer.core.numerics import maximum, minimum

_FEWEST_ELEMENTS = 4  # to a half wave


def _add_masses(found: Findings, design: Design) -> None:
    if design.at_midspan.mass is not None:
        carried = sum(each.added_mass(design) for each in design.study.capabilities)
        found.add("total_mass_kg", total_along(design, lambda here: here.mass) + carried)
    if design.at_midspan.girder_mass is not None:
        found.add("girder_mass_kg", total_along(design, lambda here: here.girder_mass))
    if Bridge.added_mass in design:
        found.add("added_mass_kg", design[Bridge.added_mass] * design.length)


def _add_slab(found: Findings, design: Design) -> None:
    widths, spans = slab_width_per_girder(design, places.in_each_span(design, 2)[:, 1]), design.spans
    # Between its points of contraflexure, a continuous span is some 70 % as long.
    effective = spans * (0.7 if design.is_continuous else 1.0) / en1994_2.SPAN_OVER_EFFECTIVE_WIDTH
    found.warn(
        "the slab is too wide for its span to act whole: give its effective width, and the rest as superimposed mass",
        jnp.any(widths > effective),
    )
    if cracked_zones(design) is None:
        return
    share = design.get(DeckSection.cracked, en1994_2.CRACKED_SHARE)
    found.skip("cracking of the slab over the piers (bridge.section.cracked_pct is 0)", share == 0)
    if DeckSection.reinforcement not in design:
        found.warn("the cracked slab over a pier is left out whole: give bridge.section.reinforcement_pct", share > 0)
    if DeckSection.cracked not in design:
        found.note(
            "The slab is taken as cracked over 15 % of the span on each side of a pier (EN 1994-2, unconfirmed). "
            "bridge.section.cracked_pct changes that."
        )
        ratios = minimum(spans[1:], spans[:-1]) / maximum(spans[1:], spans[:-1])
        found.warn(
            "a span is under 60 % of its neighbour, so the slab may crack further: give bridge.section.cracked_pct",
            jnp.any(ratios < en1994_2.LEAST_SPAN_RATIO * (1 - 1e-9)),
        )


def add_modes(found: Findings, design: Design) -> None:
    modes = design.bare_modes
    found.add("damping_pct", design.damping)
    found.add_cause("modes", design.modes_kept)
    found.add_cause("highest_mode_hz", modes.frequency * modes.system.ratios.max())
    if design.study.has_dynamic_fatigue or not design.study.spectral_method:
        found.warn("fewer modes than the code's cut-off asks for", design.modes_kept < design.modes_by_code)
    if Analysis.cutoff in design:
        found.warn(
            "analysis.cutoff_hz is under the first frequency, whose mode is kept",
            design[Analysis.cutoff] <= modes.frequency,
        )
    if design.get(Rayleigh):
        found.warn("Rayleigh damping is held at 90 % in the highest modes", modes.system.damping.max() >= MOST_DAMPING)
    if design.spreads_axles and (design.study.trains or design.study.has_dynamic_fatigue):
        found.note(
            "The deck's ends move, so each axle is spread as by a rail on an elastic bed before it drives the modes. "
            "Static effects keep their point loads. traffic.spreading=none gives point loads throughout."
        )
    if design.get(Bridge.additional_damping):
        found.note("Additional damping is from the 2003 edition of EN 1991-2. The 2023 edition may have withdrawn it.")


def add_structure(found: Findings, design: Design) -> None:
    bridge = design.study[Bridge]
    if design.frequency is not None:
        found.add("frequency_hz", design.frequency)
        for order, ratio in enumerate(design.higher_ratios, 2):
            found.add(f"frequency_{order}_hz", ratio * design.frequency)
        if Bridge.track_eccentricity in design:
            found.add("torsion_frequency_hz", design.solved.torsion_ratio * design.frequency)
            found.note("Torsion is St Venant's alone, without warping, and every support holds the deck against it.")
            if Bridge.rotary_mass not in design:
                found.note("bridge.rotary_mass_kgm2_m is not given, so all mass is spread as the section's area is.")
    if design.stiffness is not None:
        found.add("stiffness_knm2", design.stiffness)
    if DeckSection.shape in design:
        for column, value in zip(("area_m2", "inertia_m4", "bottom_m"), design.at_midspan.section[1:], strict=True):
            found.add(column, value)
        found.skip("strength and buckling of the plates")
    if has_a_slab(design):
        _add_slab(found, design)
    elif bridge.deck == "composite" and design.is_continuous and design.has_sections and not len(breaks(design)):
        found.skip("cracking of the slab over the piers (give bridge.section.shape, or stations)")
    _add_masses(found, design)
    if design.study.is_dynamic:
        add_modes(found, design)
    if design.get(Analysis.elements) and design.frequency is not None:
        coarse = element_count(design) < _FEWEST_ELEMENTS * (design.modes_kept + len(design.spans) - 1)
        found.warn("analysis.elements gives under 4 to a half wave of the highest mode", coarse)
