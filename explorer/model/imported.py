"""What a result must say about a table of imported modes."""

from explorer.codes import en1990
from explorer.model.design import Design
from explorer.model.findings import Findings
from explorer.structure.imported import half_waves


def add_imported_doubts(found: Findings, design: Design) -> None:
    table = design.study.imported
    assert table
    for doubt in table.doubts:
        found.warn(doubt)
    if design.study.is_dynamic:
        highest, cutoff = table.frequencies[-1], en1990.cutoff_frequency(table.frequencies[0])
        too_few = (highest < cutoff) | (len(table.frequencies) < en1990.FEWEST_MODES)
        found.warn(
            f"the table ends at {highest:.3g} Hz, so it may lack modes that the code's cut-off asks for", too_few
        )
    if "bridge.span_m" not in design and "bridge.spans_m.0" not in design:
        found.note("The code's rules take the whole table as one span. If it is not, give bridge.spans_m.")
        found.warn("the first mode has a node, so give bridge.spans_m", half_waves(table.ordinates[:, 0]) > 1)
    found.note("Static effects are sums over the table's modes. Deflection converges quickly; stress does not.")
