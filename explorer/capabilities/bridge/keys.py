"""The keys of the bridge and its section, and of how its response is computed."""

from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.keys import Block, Count, Key, Label, Name, Number, Trait, key
from explorer.core import dotted

T = TypeVar("T")
MOST_MODES = 2000


class MayVary(Block):
    """What a section gives either once, or at each station."""

    area: Key[Number | None] = key("Area of the section", "m2", above=0, suspect_over=(100, "in cm² or mm²"))
    inertia: Key[Number | None] = key(
        "Second moment of area for vertical bending", "m4", above=0, suspect_over=(5000, "in cm⁴ or mm⁴")
    )
    bottom: Key[Number | None] = key(
        "Distance from the centroid down to the soffit", "m", above=0, suspect_over=(20, "in mm")
    )
    top: Key[Number | None] = key(
        "Distance from the centroid up to the top", "m", above=0, suspect_over=(20, "in mm"), traits=Trait.OF_A_FRAME
    )
    torsion_constant: Key[Number | None] = key(
        "St Venant torsion constant J", "m4", above=0, suspect_over=(5000, "in cm⁴ or mm⁴")
    )
    lateral_inertia: Key[Number | None] = key(
        "Second moment of area about the vertical axis", "m4", above=0, suspect_over=(5000, "in cm⁴ or mm⁴")
    )
    depth: Key[Number | None] = key(
        "Depth of a girder over its flanges, without the slab", "mm", above=0, suspect_under=(20, "in m")
    )
    web_thickness: Key[Number | None] = key("Thickness of each web", "mm", above=0, suspect_under=(1, "in m"))
    top_width: Key[Number | None] = key("Width of a girder's top flange", "mm", above=0, suspect_under=(20, "in m"))
    top_thickness: Key[Number | None] = key("Thickness of the top flange", "mm", above=0, suspect_under=(1, "in m"))
    bottom_width: Key[Number | None] = key(
        "Width of a girder's bottom flange", "mm", above=0, suspect_under=(20, "in m")
    )
    bottom_thickness: Key[Number | None] = key(
        "Thickness of the bottom flange", "mm", above=0, suspect_under=(1, "in m")
    )
    slab_width: Key[Number | None] = key(
        "Width of the slab over all the girders, taken as fully effective", "mm", above=0, suspect_under=(20, "in m")
    )
    slab_thickness: Key[Number | None] = key("Thickness of the slab", "mm", above=0, suspect_under=(1, "in m"))


class Station(MayVary, at="bridge.section.stations.N", where=" (at this station)"):
    position: Key[Number] = key("Distance of this station from the stations' origin", "m", at_least=0)
    mass: Key[Number | None] = key("Mass per length at this station", "kg_m", above=0, suspect_under=(100, "in t/m"))
    shear_area: Key[Number | None] = key(
        "Shear area at this station", "m2", above=0, suspect_over=(100, "in cm² or mm²")
    )


class DeckSection(MayVary, at="bridge.section", traits=Trait.IN_THE_MODES | Trait.SCALES):
    """The cross-section, by its properties or its plates."""

    manual = "[Structures](structures.md#sections)"

    modulus: Key[Number | None] = key("Young's modulus of the section's material", "gpa", above=0)
    shear_modulus: Key[Number | None] = key("Shear modulus of the section's material", "gpa", above=0)
    shear_area: Key[Number | Literal["webs"] | None] = key(
        "Shear area, which adds shear deformation; webs takes that of the webs",
        "m2",
        above=0,
        traits=Trait.BEYOND_A_SPAN,
        suspect_over=(100, "in cm² or mm²"),
    )
    lateral_shear_area: Key[Number | None] = key(
        "Shear area across the deck", "m2", above=0, suspect_over=(100, "in cm² or mm²"), traits=Trait.OF_A_FRAME
    )
    density: Key[Number | None] = key(
        "Density of the girders, which makes the mass follow the section", "kg_m3", above=0
    )
    shape: Key[Literal["i", "box", "composite"] | None] = key(
        "Shape built from plates: I girders, a box, or I girders under a slab"
    )
    girders: Key[Count | None] = key("Number of girders side by side", at_least=1, at_most=100, otherwise="1")
    slab_modulus: Key[Number | None] = key("Young's modulus of the slab, taken as uncracked", "gpa", above=0)
    slab_density: Key[Number | None] = key("Density of the slab", "kg_m3", above=0)
    reinforcement: Key[Number | None] = key(
        "Area of the slab's bars over its own; they act where it is cracked",
        "pct",
        at_least=0,
        at_most=10,
        otherwise="0, with a warning",
    )
    cracked: Key[Number | None] = key(
        "Share of the span on each side of a pier over which the slab is cracked",
        "pct",
        at_least=0,
        at_most=45,
        otherwise="15",
    )
    propped: Key[bool | None] = key("Whether the girders were propped while the slab was cast", otherwise="`false`")
    stations: Key[list[Station] | None] = key(
        "Points at which the section is given; it varies linearly between them",
        length=(2, 100),
        traits=Trait.BEYOND_A_SPAN,
    )
    stations_from: Key[Literal["start", "pier", "support"] | None] = key(
        "Origin of the stations: the deck's start, or the nearest pier or support", otherwise="`start`"
    )


class Rayleigh(Block, at="bridge.rayleigh"):
    """Rayleigh damping, in place of one ratio for every mode."""

    first: Key[Number | None] = key("First frequency at which Rayleigh damping equals the given ratio", "hz", above=0)
    second: Key[Number | None] = key("Second frequency at which Rayleigh damping equals the given ratio", "hz", above=0)
    mass_per_s: Key[Number | None] = key("Coefficient α of the Rayleigh damping C = αM + βK", at_least=0)
    stiffness: Key[Number | None] = key("Coefficient β of the Rayleigh damping C = αM + βK", "s", at_least=0)


class Bridge(Block, at="bridge", traits=Trait.MOVES_A_HISTORY):
    """The bridge: its spans, mass, stiffness and damping."""

    manual = "[Structures](structures.md#the-beam)"

    span: Key[Number | None] = key("Length of the simply supported span", "m", above=0, suspect_over=(3000, "in mm"))
    spans: Key[list[Number] | None] = key(
        "Lengths of the continuous spans, in order along the deck",
        "m",
        at_least=0.1,
        length=(1, 20),
        suspect_over=(3000, "in mm"),
    )
    mass: Key[Number | None] = key(
        "Mass per length, without the plate or any added mass",
        "kg_m",
        above=0,
        traits=Trait.SCALES,
        suspect_under=(100, "in t/m"),
    )
    added_mass: Key[Number | None] = key(
        "Mass per length added as a retrofit",
        "kg_m",
        at_least=0,
        otherwise="0",
        traits=Trait.RETROFIT | Trait.IN_THE_MODES,
    )
    damping: Key[Number | Literal["code"] | None] = key(
        "Damping ratio of the modes; code takes the lower bound of EN 1991-2",
        "pct",
        at_least=0,
        at_most=50,
        suspect_under=(0.1, "a ratio, not a percentage"),
    )
    deck: Key[Literal["steel", "composite", "prestressed", "reinforced", "filler_beam"] | None] = key(
        "Type of deck, which sets the code's damping"
    )
    load_share: Key[Number | None] = key(
        "Share of one track's or lane's load that this beam carries", above=0, otherwise="1"
    )
    ballasted: Key[bool | None] = key(
        "Whether the track is ballasted: the acceleration limit is 3.5 m/s² if so, else 5", otherwise="`true`"
    )
    frequency: Key[Number | None] = key(
        "First bending frequency before any mass is added, given in place of a stiffness",
        "hz",
        above=0,
        traits=Trait.IN_THE_MODES | Trait.SCALES,
    )
    stiffness: Key[Number | None] = key(
        "Bending stiffness EI",
        "knm2",
        above=0,
        traits=Trait.IN_THE_MODES | Trait.SCALES,
        suspect_under=(1000, "in MN·m² or GN·m²"),
        suspect_over=(2e10, "in N·m²"),
    )
    section: Key[DeckSection | None] = key()
    superimposed: Key[Number | None] = key(
        "Mass per length that the section carries, besides its own and its slab's",
        "kg_m",
        at_least=0,
        traits=Trait.IN_THE_MODES,
        suspect_under=(30, "in t/m"),
    )
    bearing_stiffness: Key[Number | list[Number] | None] = key(
        "Vertical stiffness of a support: one value for all, or one for each",
        "kn_m",
        above=0,
        otherwise="rigid",
        traits=Trait.BEYOND_A_SPAN | Trait.IN_THE_MODES,
    )
    shear_stiffness: Key[Number | None] = key(
        "Shear stiffness GA, which adds shear deformation",
        "kn",
        above=0,
        traits=Trait.BEYOND_A_SPAN | Trait.IN_THE_MODES,
    )
    lateral_stiffness: Key[Number | None] = key(
        "Bending stiffness EI about the vertical axis, for the lateral frequency",
        "knm2",
        above=0,
        traits=Trait.IN_THE_MODES,
    )
    track_eccentricity: Key[Number | None] = key(
        "Distance of the track from the shear centre, which adds torsion",
        "m",
        traits=Trait.BEYOND_A_SPAN | Trait.IN_THE_MODES,
    )
    torsion_stiffness: Key[Number | None] = key(
        "St Venant torsional stiffness GJ", "knm2", above=0, otherwise="the section's", traits=Trait.IN_THE_MODES
    )
    rotary_mass: Key[Number | None] = key(
        "Polar mass moment of inertia per length",
        "kgm2_m",
        above=0,
        otherwise="the section's",
        traits=Trait.IN_THE_MODES,
    )
    rayleigh: Key[Rayleigh | None] = key()
    additional_damping: Key[bool | None] = key(
        "Whether to add the Δζ of EN 1991-2:2003 for the vehicles' suspensions", otherwise="`false`"
    )


class Analysis(Block, at="analysis", traits=Trait.MOVES_A_HISTORY):
    """How the response is computed, and where it is read."""

    manual = "[Dynamics](dynamics.md), [Structures](structures.md) and [DER and LIR](eurocode.md#der-and-lir)"

    modes: Key[Count | None] = key(
        "Number of modes kept, from the lowest up; of imported ones, those in bending",
        at_least=1,
        at_most=MOST_MODES,
        otherwise="up to the greatest of 30 Hz, 1.5 f₁ and f₃",
        traits=Trait.NO_DERIVATIVE,
    )
    cutoff: Key[Number | None] = key(
        "Frequency below which every mode is kept, and no other",
        "hz",
        above=0,
        at_most=2000,
        otherwise="the code's",
        traits=Trait.NO_DERIVATIVE,
    )
    node: Key[Label | None] = key("Node of a frame at which peaks are read", traits=Trait.OF_A_FRAME)
    mesh_factor: Key[Number | None] = key(
        "Factor on the number of a frame's elements along each member and edge",
        at_least=0.25,
        at_most=16,
        otherwise="1",
        traits=Trait.OF_A_FRAME | Trait.NO_DERIVATIVE,
    )
    convergence: Key[bool | None] = key(
        "Whether a check runs a frame again on a finer mesh and with more modes",
        otherwise="if it writes a report",
        traits=Trait.OF_A_FRAME,
    )
    location: Key[Number | Literal["midspan", "deck"]] = key(
        "Where peaks are read: the worst point of the deck, midspan, or a position in m",
        default="deck",
        above=0,
        traits=Trait.POSITION,
    )
    track: Key[Literal["perfect", "careful", "standard"]] = key(
        "Maintenance of the track: perfect (Φ₂), careful (Φ₂ and φ″/2) or standard (Φ₃ and φ″)", default="standard"
    )
    method: Key[Literal["time_history", "der", "modified_der", "lir"] | None] = key(
        "Method for the peaks: time histories, or a DER or LIR estimate from the first mode", otherwise="`time_history`"
    )
    effects: Key[Literal["basic", "all"] | None] = key(
        "Effects computed; all adds end rotation, shear, reaction and any twist",
        otherwise="`basic`; with `eurocode`, `all`",
        traits=Trait.FOR_TRAINS,
    )
    elements: Key[int | None] = key(
        "Number of beam elements along the whole deck",
        at_least=2,
        at_most=600,
        otherwise="4 a span and 6 a mode",
        traits=Trait.IN_THE_MODES,
    )
    offset: Key[Number | None] = key(
        "Distance from the shear centre at which acceleration and deflection are read",
        "m",
        otherwise="the track's",
        traits=Trait.OFF_CENTRE | Trait.IN_THE_MODES | Trait.FOR_TRAINS,
    )


STIFFNESS: tuple[Name, ...] = (Bridge.frequency, Bridge.stiffness, DeckSection, ImportedModes)  # exactly one sets it
DYNAMICS = (Bridge.span, Bridge.mass, Bridge.damping)
PLATE_DIMENSIONS = (
    *(DeckSection.depth, DeckSection.web_thickness, DeckSection.top_width, DeckSection.top_thickness),
    *(DeckSection.bottom_width, DeckSection.bottom_thickness),
)
SLAB = (DeckSection.slab_width, DeckSection.slab_thickness, DeckSection.slab_modulus)


def at_station(key: Key[T], index: int = 0) -> Key[T]:
    return key.under(f"{DeckSection.stations}.{index}")


def stated_length(values: Mapping[str, Any]) -> tuple[str, Any] | None:
    """What gives the deck's length, and that length."""
    if spans := dotted.entries(values, Bridge.spans):
        return f"the sum of {Bridge.spans}", sum(spans)
    return (Bridge.span, values[Bridge.span]) if Bridge.span in values else None
