"""What a result must say about a table of imported modes."""

from functools import lru_cache
from itertools import pairwise

import jax.numpy as jnp
import numpy as np

from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.imported import mode_layout, mode_units
from explorer.capabilities.imported.mode_layout import listed
from explorer.capabilities.traffic.keys import Traffic
from explorer.codes import en1990
from explorer.core.findings import Findings
from explorer.physics.structures.imported import ModeTable
from explorer.physics.structures.mode_shapes import LEAST_SHARE, half_waves, lightness, moving_length
from explorer.physics.structures.supports import Layout

_CONVERGED = 0.03  # the share of an axle's static stress that the modes may miss
_FEWEST_IN_A_SPAN = 0.7  # modes' worth


def _add_layout(found: Findings, design: Design, table: ModeTable, layout: Layout) -> None:
    supports = layout.supports
    source = (
        "as stated" if mode_layout.stated_spans(design.study) else "as the shapes show; bridge.spans_m overrules that"
    )
    found.note(f"The supports are at {listed(supports)}, {source}.")
    if layout.hinged.any():
        joints = listed(supports[1:-1][layout.hinged])
        found.note(f"The deck is not continuous at {joints}. bridge.modes.continuous overrules that.")
        lengths = [np.ptp(deck) for deck in layout.decks]
        if max(lengths) > 1.05 * min(lengths):
            found.warn("the code's factors take the shortest deck and the lowest frequency: also run each deck alone")
            if Eurocode in design.study:
                found.skip("each deck of the row with its own frequency and factors (export a table for each)")
    elif len(supports) > 2:
        found.note("The deck is continuous over its piers. bridge.modes.continuous overrules that.")
    if Eurocode in design.study and len(table.shapes.unstated(supports, room=0.25)):
        found.skip("deflection and comfort of the spans that bridge.spans_m leaves out")


@lru_cache(maxsize=8)
def _missed_stress(table: ModeTable, span: float) -> float:
    """Under an axle, as for the sine series of a simple span: Σ 8/(πn)² over the odd n that the table lacks."""
    shapes = table.ordinates[:, table.bending]
    shortest = np.min(moving_length(table.positions, shapes) / half_waves(shapes, 0.08))
    return 4 / np.pi**2 / (1 + span / shortest)


def _add_truncation(found: Findings, design: Design, table: ModeTable, layout: Layout) -> None:
    found.note("Static effects are sums over the table's modes. Deflection converges quickly; stress does not.")
    missed = _missed_stress(table, layout.spans.mean())
    too_few = f"the table has too few modes for {{}} to converge: under an axle it may be {100 * missed:.0f} % low"
    if missed > _CONVERGED and mode_units.counts_stresses(design):
        found.warn(too_few.format("stress") + ", so export more, or compare with a fatigue.influence_line")
    if missed > _CONVERGED and table.has_moments and (Traffic in design or Eurocode in design):
        found.warn(too_few.format("the moment"))
    lacking = [span for span in pairwise(layout.supports) if table.shares(*span).sum() < _FEWEST_IN_A_SPAN]
    for start, end in lacking[:1]:
        found.warn(f"the table has too few modes for the span from {start:g} to {end:g} m: its deflection may be low")
        if Eurocode in design:
            found.skip("deflection and comfort of every span (export more modes)")


def add_imported_warnings(found: Findings, design: Design, table: ModeTable) -> None:
    layout = mode_layout.layout_of(table, design.study)
    for note in table.notes:
        found.note(note)
    if design.study.is_dynamic:
        highest, cutoff = table.frequencies[-1], en1990.cutoff_frequency(jnp.array(table.frequency))
        too_few = (highest < cutoff) | np.isinf(table.third_frequency)
        found.warn(
            f"the table ends at {highest:.3g} Hz, so it may lack modes that the code's cut-off asks for", too_few
        )
    energies = lightness(table.positions, table.ordinates)
    softness, slight = energies / table.frequencies**2, energies <= LEAST_SHARE * energies[table.leading]
    if softness[slight & ~table.bending].sum() > 0.1 * softness[table.bending].sum():
        found.warn("modes with little vertical movement give over 10 % of the deflection: check the model's restraints")
    if design.study.track_count > 1:
        found.skip("the other tracks' own modes (run a table for each track)")
        found.note("The table holds one track, so each of eurocode.tracks is taken to load the deck as that one does.")
    _add_layout(found, design, table, layout)
    _add_truncation(found, design, table, layout)
