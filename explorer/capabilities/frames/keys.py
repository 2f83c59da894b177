"""The keys of frames and plates, and of the kinds of bridge that are built from them."""

from typing import Any, Literal

from explorer.capabilities.keys import Block, Count, Key, Label, Number, Trait, always, key

_IN_M4, _IN_M2, _IN_MM = (5000, "in cm⁴ or mm⁴"), (100, "in cm² or mm²"), (20, "in mm")


def _length(meaning: str, **more: Any) -> Any:
    return key(meaning, "m", above=0, suspect_over=(200, "in mm"), **more)


def _plate(meaning: str, least_likely: float) -> Any:
    return key(meaning, "mm", above=0, suspect_under=(least_likely, "in m"))


def _skew() -> Any:
    meaning = "Angle by which the supports are turned; if positive, their left end lies further along"
    return key(meaning, "deg", at_least=-60, at_most=60, otherwise="0")


def _tracks() -> Any:
    return key("Distance of each track or lane to the left of the deck's middle", "m", length=(1, 6), otherwise="`[0]`")


def _poisson_ratio() -> Any:
    return key("Poisson's ratio", at_least=0, below=0.5)


class MemberSection(Block, at="bridge.frame.sections.NAME"):
    modulus: Key[Number] = key("Young's modulus", "gpa", above=0)
    shear_modulus: Key[Number] = key("Shear modulus", "gpa", above=0)
    area: Key[Number | None] = key("Area", "m2", above=0, suspect_over=_IN_M2)
    inertia: Key[Number | None] = key(
        "Second moment of area for vertical bending; of an upright member, along the deck",
        "m4",
        above=0,
        suspect_over=_IN_M4,
    )
    lateral_inertia: Key[Number | None] = key("Second moment of area the other way", "m4", above=0, suspect_over=_IN_M4)
    torsion_constant: Key[Number | None] = key("St Venant torsion constant J", "m4", above=0, suspect_over=_IN_M4)
    shape: Key[Literal["i", "box"] | None] = key("Shape built from plates, in place of the area and the distances")
    depth: Key[Number | None] = _plate("Depth over the flanges", 20)
    web_thickness: Key[Number | None] = _plate("Thickness of each web", 1)
    top_width: Key[Number | None] = _plate("Width of the top flange", 5)
    top_thickness: Key[Number | None] = _plate("Thickness of the top flange", 1)
    bottom_width: Key[Number | None] = _plate("Width of the bottom flange", 5)
    bottom_thickness: Key[Number | None] = _plate("Thickness of the bottom flange", 1)
    mass: Key[Number | None] = key("Mass per length; beside a density, what the member carries", "kg_m", at_least=0)
    density: Key[Number | None] = key("Density, which makes the mass follow the area", "kg_m3", at_least=0)
    rotary_mass: Key[Number | None] = key(
        "Polar mass moment of inertia per length", "kgm2_m", at_least=0, otherwise="0"
    )
    shear_area: Key[Number | Literal["webs"] | None] = key(
        "Shear area, which adds shear deformation; webs takes that of the webs", "m2", above=0, suspect_over=_IN_M2
    )
    lateral_shear_area: Key[Number | None] = key("Shear area the other way", "m2", above=0, suspect_over=_IN_M2)
    bending_factor: Key[Number | None] = key("Factor on inertia_m4, for stiffness and stress", above=0, otherwise="1")
    torsion_factor: Key[Number | None] = key("Factor on the torsion constant", above=0, otherwise="1")
    bottom: Key[Number | None] = key("Distance from the centroid down to the soffit", "m", above=0, suspect_over=_IN_MM)
    top: Key[Number | None] = key("Distance from the centroid up to the top", "m", above=0, suspect_over=_IN_MM)
    half_width: Key[Number | None] = key("Distance from the centroid to each side", "m", above=0, suspect_over=_IN_MM)
    offset: Key[Number | None] = key(
        "Height of the centroid above the nodes, to which rigid links join it", "m", otherwise="0", suspect_over=_IN_MM
    )
    category: Key[Number | None] = key(
        "Detail category of these members", "mpa", above=0, otherwise="that of `fatigue`"
    )
    determinant_length: Key[Number | None] = key(
        "Determinant length of these members",
        "m",
        above=0,
        otherwise="that of `fatigue`, of the kind, or of the influence line",
        suspect_over=(3000, "in mm"),
    )


class Panel(Block, at="bridge.frame.panels.NAME"):
    thickness: Key[Number | None] = _plate("Thickness of the plate", 2)
    modulus: Key[Number] = key("Young's modulus", "gpa", above=0)
    poisson_ratio: Key[Number] = _poisson_ratio()
    density: Key[Number] = key("Density", "kg_m3", at_least=0)
    carried: Key[Number | None] = key("Mass that the plate carries", "kg_m2", at_least=0, otherwise="0")


class Track(Block, at="bridge.frame.tracks.N"):
    rails: Key[list[list[Label]]] = key(
        "The nodes under each rail or line of wheels of this track", length=(1, None), takes="list of lists of nodes"
    )


class Spring(Block, at="bridge.frame.springs.N"):
    nodes: Key[list[Label]] = key(
        "Nodes that each have these springs to the ground, in place of a hold", length=(1, None)
    )
    x: Key[Number | None] = key("Stiffness along x", "kn_m", at_least=0)
    y: Key[Number | None] = key("Stiffness along y", "kn_m", at_least=0)
    z: Key[Number | None] = key("Stiffness along z", "kn_m", at_least=0)
    rx: Key[Number | None] = key("Stiffness about x", "knm_rad", at_least=0)
    ry: Key[Number | None] = key("Stiffness about y", "knm_rad", at_least=0)
    rz: Key[Number | None] = key("Stiffness about z", "knm_rad", at_least=0)
    z_damping: Key[Number | None] = key("Damping coefficient along z", "kns_m", at_least=0, otherwise="0")


class NodeMass(Block, at="bridge.frame.masses.N"):
    nodes: Key[list[Label]] = key("Nodes that each carry this mass", length=(1, None))
    mass: Key[Number] = key("Mass on each", "kg", at_least=0)


class LineSupport(Block, at="bridge.frame.line_supports.N"):
    nodes: Key[list[Label]] = key("Nodes along members or the edges of plates", length=(2, None))
    holds: Key[str] = key("What is held all along them: any of x y z rx ry rz")


class FrameKeys(Block, at="bridge.frame", traits=Trait.BEYOND_A_SPAN):
    """Members and plates in three dimensions: from tables, or as the parts of a kind of bridge."""

    manual = "[Frames and plates](frames.md)"
    nodes: Key[str | None] = key("File of the nodes: node, x_m, y_m, z_m and holds", is_file=always)
    members: Key[str | None] = key("File of the members: member, start, end and section", is_file=always)
    plates: Key[str | None] = key("File of the plates: plate, corner_1 to corner_4 and panel", is_file=always)
    sections: Key[dict[str, MemberSection] | None] = key("The members' sections, by name")
    panels: Key[dict[str, Panel] | None] = key("The plates' thicknesses and materials, by name")
    rails: Key[list[list[Label]] | None] = key(
        "The nodes under each rail of one track; the rails share each axle equally",
        length=(1, None),
        takes="list of lists of nodes",
    )
    tracks: Key[list[Track] | None] = key("Several tracks or lanes, in place of rails", length=(1, 6))
    rail_bearers: Key[bool | None] = key(
        "Whether members or plates run under the rails; if not, two nodes share each wheel", otherwise="`true`"
    )
    line_supports: Key[list[LineSupport] | None] = key("Supports along a line")
    springs: Key[list[Spring] | None] = key("Springs to the ground")
    masses: Key[list[NodeMass] | None] = key("Masses on nodes")


class Wall(Block, at="bridge.portal.wall"):
    """Each of the portal's two walls, over the width that the deck's section has."""

    area: Key[Number] = key("Area of a wall", "m2", above=0, suspect_over=_IN_M2)
    inertia: Key[Number] = key("Second moment of area of a wall", "m4", above=0, suspect_over=_IN_M4)
    mass: Key[Number] = key("Mass of a wall per metre of its height", "kg_m", at_least=0, suspect_under=(100, "in t/m"))
    thickness: Key[Number | None] = _plate("Thickness of a wall, for the stress at its faces", 20)


class Footing(Block, at="bridge.portal.footing"):
    """The springs and dashpots under each wall."""

    vertical: Key[Number | Literal["rigid"]] = key("Vertical stiffness of a footing", "kn_m", above=0)
    horizontal: Key[Number | Literal["rigid"]] = key("Horizontal stiffness of a footing", "kn_m", above=0)
    rotation: Key[Number | Literal["rigid"]] = key(
        "Rocking stiffness of a footing; 0 is a hinge", "knm_rad", at_least=0
    )
    vertical_damping: Key[Number | None] = key("Vertical damping coefficient", "kns_m", at_least=0, otherwise="0")
    horizontal_damping: Key[Number | None] = key("Horizontal damping coefficient", "kns_m", at_least=0, otherwise="0")
    rotation_damping: Key[Number | None] = key("Rocking damping coefficient", "knms_rad", at_least=0, otherwise="0")
    mass: Key[Number | None] = key("Mass of a footing", "kg", at_least=0, otherwise="0")


class Portal(Block, at="bridge.portal", traits=Trait.BEYOND_A_SPAN):
    """Makes the beam the deck of a portal frame, by centre lines."""

    manual = "[Kinds of bridge](kinds.md#portal-frame)"
    height: Key[Number] = _length("Height from the footings to the deck's centroid")
    wall: Key[Wall] = key()
    footing: Key[Footing] = key()


class Supports(Block, at="bridge.supports", traits=Trait.BEYOND_A_SPAN):
    """Makes the beam a girder in space, on bearings below its centroid."""

    manual = "[Kinds of bridge](kinds.md#box-girder)"
    below_centroid: Key[Number | Literal["soffit"]] = key(
        "Distance from the centroid down to the bearings", "m", at_least=0, suspect_over=_IN_MM
    )
    held_along: Key[list[int]] = key("The supports that are held along the deck, from 1", at_least=1, length=(1, 21))


class Slab(Block, at="bridge.slab", traits=Trait.BEYOND_A_SPAN):
    """A plate on two line supports, with any section edge_beam along its free edges."""

    manual = "[Kinds of bridge](kinds.md#slab)"
    width: Key[Number] = _length("Width of the slab, square to the track")
    thickness: Key[Number] = _plate("Thickness of the slab", 20)
    modulus: Key[Number] = key("Young's modulus of the slab", "gpa", above=0)
    poisson_ratio: Key[Number] = _poisson_ratio()
    density: Key[Number | None] = key("Density of the slab, which makes the mass follow it", "kg_m3", above=0)
    rail_spacing: Key[Number] = _length("Distance between a track's rails, or a lane's wheels")
    skew: Key[Number | None] = _skew()
    tracks: Key[list[Number] | None] = _tracks()


class Girders(Block, at="bridge.girders", traits=Trait.BEYOND_A_SPAN):
    """Girders under the plate of bridge.slab, with cross-frames between them."""

    manual = "[Kinds of bridge](kinds.md#girders-under-a-slab)"
    count: Key[Count] = key("Number of girders", at_least=2, at_most=20, traits=Trait.NO_DERIVATIVE)
    spacing: Key[Number] = _length("Distance between the girders")
    bays: Key[Count] = key(
        "Number of equal bays between cross-frames", at_least=1, at_most=40, traits=Trait.NO_DERIVATIVE
    )
    chord_height: Key[Number | None] = key(
        "Height of the cross-frames' chord above the soffit", "m", at_least=0, otherwise="0", suspect_over=_IN_MM
    )
    middle_length: Key[Number | None] = _length("Length about midspan that has the section middle_girder")
    overhang: Key[Number | None] = key("Length of deck beyond each bearing", "m", at_least=0.05, otherwise="none")


class Floor(Block):
    """What a deck of cross girders and stringers has, whatever carries it."""

    width: Key[Number] = _length("Distance between the two main girders or trusses")
    bays: Key[Count] = key(
        "Number of equal bays between cross girders", at_least=2, at_most=60, traits=Trait.NO_DERIVATIVE
    )
    stringer_spacing: Key[Number] = _length("Distance between the two stringers under a track")
    tracks: Key[list[Number] | None] = _tracks()


class HalfThrough(Floor, at="bridge.half_through", traits=Trait.BEYOND_A_SPAN):
    """Two main girders, with cross girders and stringers between them."""

    manual = "[Kinds of bridge](kinds.md#half-through-deck)"
    skew: Key[Number | None] = _skew()


class Truss(Floor, at="bridge.truss", traits=Trait.BEYOND_A_SPAN):
    """A through truss, with cross girders and stringers between its bottom chords."""

    manual = "[Kinds of bridge](kinds.md#truss)"
    pattern: Key[Literal["warren", "pratt"]] = key("Layout of the web members")
    height: Key[Number] = _length("Distance between the chords")


KINDS: tuple[type[Block], ...] = (Portal, Supports, Girders, Slab, HalfThrough, Truss)
ONE_BEAM = (Portal, Supports)  # whose deck is `bridge.section`
OF_PLATES = ("depth", "web_thickness", "top_width", "top_thickness", "bottom_width", "bottom_thickness")
