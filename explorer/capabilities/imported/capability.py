"""What a table of modes needs of a study, and what cannot change it."""

from collections.abc import Iterator

import numpy as np

from explorer.capabilities.bridge.keys import Analysis, Bridge, Rayleigh, stated_length
from explorer.capabilities.capability import Capability, Relation, Required, Stage, Values
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock
from explorer.capabilities.imported import mode_layout, mode_units
from explorer.capabilities.imported.deck import TabulatedDeck
from explorer.capabilities.imported.keys import HotSpot, ImportedModes
from explorer.capabilities.imported.mode_tables import check_use, read_modes
from explorer.capabilities.imported.outputs import add_imported_warnings
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError, refuse, refuse_disorder
from explorer.core.findings import Findings
from explorer.core.numerics import HostArray
from explorer.physics.structures.imported import ModeTable


def _check_stress_is_known(position: HostArray | float | None, table: ModeTable) -> None:
    rows = np.flatnonzero(table.known_at("stress"))
    known = table.positions[rows]
    listed = ", ".join(f"{at:g}" for at in known[:8])
    reason = f"{Fatigue.position} must be where bridge.modes.table has stress_mpa: at {listed} m."
    if position is not None:  # on a point that has stresses, or between two neighbours that do
        index = np.interp(position, table.positions, np.arange(len(table.positions))).round(4)
        refuse(np.flatnonzero(~(np.isin(np.floor(index), rows) & np.isin(np.ceil(index), rows))), reason)
    elif len(known) not in (1, len(table.positions)):
        raise StudyError(reason)


class ImportedDeck(Capability):
    keys = (ImportedModes, HotSpot)
    stage = Stage.STRUCTURE
    excludes = {LoadBlock: [ImportedModes]}

    def structure(self, study: Study) -> type[Design]:
        return TabulatedDeck

    def stand_ins(self, study: Study) -> Relation:
        has_damping = study.data(ImportedModes).damping is not None
        return {key: [ImportedModes] for key in (Bridge.span, Bridge.mass, *[Bridge.damping] * has_damping)}

    def conflicts(self, study: Study) -> Iterator[str]:
        for key in [*filter(study.is_fixed, study.changing), *study.having(Trait.IN_THE_MODES)]:
            yield (
                f"Imported modes (bridge.modes) cannot respond to {key}. Remove it, or change it in the "
                "finite-element model and export one table for each design."
            )
        for name in (Bridge.damping, Rayleigh):
            if name in study and study.data(ImportedModes).damping is not None:
                yield f"{name} does not go with the column damping_pct of bridge.modes.table. Remove one of them."

    def required(self, study: Study) -> Required:
        if Eurocode in study and Bridge.span not in study:
            yield "eurocode", [Bridge.spans]

    def read(self, study: Study) -> ModeTable:
        return read_modes(study[ImportedModes], study.get(HotSpot))

    def check_values(self, study: Study, values: Values) -> None:
        table: ModeTable = study.data(ImportedModes)
        if deck := stated_length(values):
            name, lengths = deck[0], np.atleast_1d(deck[1])
            too_long = np.flatnonzero(lengths > round(table.length + 1e-3, 3) * (1 + 1e-12))
            refuse(too_long, lambda row: mode_layout.too_long(table, name, lengths[row]))
        if Analysis.modes in values:
            refuse_disorder(
                Analysis.modes, values[Analysis.modes], "the modes in the table", len(table.frequencies), True
            )
        if "stress" in table.sampled and Fatigue.partial_factor in values:
            _check_stress_is_known(values.get(Fatigue.position), table)

    def review(self, study: Study) -> Iterator[str]:
        table: ModeTable = study.data(ImportedModes)
        check_use(table, study)
        yield from (*table.warnings, *mode_units.warnings(table, study), *mode_layout.warnings(table, study))
        if table.length > 3000:
            yield f"bridge.modes.table is {table.length:,.0f} m long: are its positions in mm?"
        if table.damping is not None and table.damping.min() < 1e-3:
            yield "bridge.modes.table has a damping_pct under 0.1: is it a ratio, not a percentage?"

    def evaluate(self, design: Design, found: Findings) -> None:
        add_imported_warnings(found, design, design.study.data(ImportedModes))
