"""The keys of a fatigue detail and its traffic."""

from typing import Literal

from explorer.capabilities.keys import Block, Key, Label, Number, Trait, always, key
from explorer.capabilities.traffic.keys import Sleepers, Vehicle, names_a_file


class MixEntry(Block, at="fatigue.mix.N"):
    vehicle: Key[str | Vehicle] = key(
        "A vehicle of the mix: a built-in name, a table file or a block", is_file=names_a_file
    )
    per_day: Key[Number] = key("Daily passages of this vehicle", at_least=0)
    speed: Key[Number | None] = key(
        "Speed of this vehicle", "kmh", above=0, otherwise="a code vehicle's own", traits=Trait.MOVES_A_HISTORY
    )
    dynamic_factor: Key[Number | None] = key(
        "Dynamic factor on this vehicle's stress in the static method", above=0, otherwise="the code's"
    )


Mix = Literal["standard", "heavy", "light", "flm3", "flm4_long", "flm4_medium", "flm4_local", "aashto"] | list[MixEntry]


class Period(Block, at="fatigue.past.N"):
    manual = "[Fatigue](fatigue.md#traffic)"

    years: Key[Number] = key("Length of this past period", at_least=0)
    mix: Key[Mix | None] = key(
        "Traffic of this past period",
        length=(1, None),
        otherwise="today's",
        takes="`standard`, `heavy`, `light` or list of blocks",
    )
    traffic_factor: Key[Number | None] = key(
        "Factor on the number of passages in this past period", at_least=0, otherwise="1"
    )


class SecondTrack(Block, at="fatigue.second_track"):
    """A second track that carries the same traffic."""

    stress_ratio: Key[Number | None] = key(
        "Stress at the detail from the other track, over that from this one; a frame finds its own", at_least=0
    )
    meeting: Key[Number | None] = key(
        "Share of the trains that cross on both tracks in step", "pct", at_least=0, at_most=100, otherwise="12"
    )


class InlineLine(Block, at="fatigue.influence_line"):
    positions: Key[list[float]] = key(
        "Positions of the influence line's points, in order; a repeated one is a step", "m"
    )
    stress: Key[list[float]] = key(
        "Stress at the detail under a unit load at each of the line's positions", "mpa_per_kn"
    )


class UserCurve(Block, at="fatigue.curve"):
    slope: Key[Number] = key("Slope m of the S-N curve, above any knee", at_least=1, at_most=30)
    knee_cycles: Key[Number | None] = key("Number of cycles at which the S-N curve changes slope", at_least=1e4)
    second_slope: Key[Number | None] = key("Slope of the S-N curve beyond its knee", at_least=1, at_most=30)
    cutoff_cycles: Key[Number | None] = key(
        "Number of cycles at the cut-off, under whose range cycles do no damage", at_least=2e6
    )


class LoadBlock(Block, at="fatigue.block"):
    """A block of load that repeats, in place of traffic."""

    manual = "[Cracks](cracks.md#blocks-of-load)"

    kind: Key[Literal["beat", "beat_above_base", "random", "random_above_base"]] = key(
        "Shape of the block: a beat or a random history, about the base or only above it"
    )
    base_load: Key[Number | None] = key(
        "Steady load at midspan, which also stands for the bridge's weight", name="base_kn"
    )
    amplitude_load: Key[Number | None] = key(
        "Amplitude of the block's load at midspan", name="amplitude_kn", at_least=0
    )
    base_stress: Key[Number | None] = key("Steady stress at the detail, to which the block is added", name="base_mpa")
    amplitude_stress: Key[Number | None] = key(
        "Amplitude of the block's stress at the detail", name="amplitude_mpa", at_least=0
    )
    samples: Key[int] = key("Number of samples in the block", at_least=3, at_most=1_000_000)
    first_frequency: Key[float | None] = key(
        "Frequency ω₁ of the beat sin(ω₁n)·sin(ω₂n), in radians per sample", above=0
    )
    second_frequency: Key[float | None] = key(
        "Frequency ω₂ of the beat sin(ω₁n)·sin(ω₂n), in radians per sample", above=0
    )
    seed: Key[int] = key("Seed of the random block", default=0, at_least=0, below=2**32)


NamedCurve = Literal[
    "direct", "shear", "riveted", "iiw",
    "aashto_a", "aashto_b", "aashto_b_prime", "aashto_c", "aashto_c_prime", "aashto_d", "aashto_e", "aashto_e_prime",
]  # fmt: skip


class Fatigue(Block, at="fatigue"):
    """A fatigue detail, its strength and the traffic that stresses it."""

    manual = "[Fatigue](fatigue.md), and [Roads](roads.md#fatigue) for lorries and hot spots"

    mix: Key[Mix | None] = key("Today's fatigue traffic: a mix from a code, or a list of vehicles", length=(1, None))
    method: Key[Literal["static", "dynamic", "road"] | None] = key(
        "Source of the stress: static with a dynamic factor, time histories, or road runs"
    )
    speed: Key[Number | None] = key(
        "One speed for every train of today's mix",
        "kmh",
        above=0,
        otherwise="each train's own",
        traits=Trait.MOVES_A_HISTORY,
    )
    speed_spread: Key[Number | None] = key(
        "Spread of each train's speed to either side of its nominal one",
        "pct",
        at_least=0,
        at_most=50,
        traits=Trait.MOVES_A_HISTORY,
    )
    speed_count: Key[int] = key(
        "Number of equally likely speeds within the spread", default=21, at_least=2, at_most=256
    )
    direction: Key[Literal["forward", "reverse", "both"]] = key(
        "Direction of the fatigue traffic; both shares it equally", default="forward"
    )
    traffic_factor: Key[Number | None] = key("Factor on today's number of passages", at_least=0, otherwise="1")
    lorries_per_year: Key[Number | None] = key("Number of lorries that cross today", at_least=0)
    growth: Key[Number | None] = key(
        "Yearly growth of the number of passages", "pct", at_least=0, at_most=20, otherwise="0"
    )
    second_track: Key[SecondTrack | None] = key()
    past: Key[list[Period] | None] = key("Periods of past traffic, on the bridge before any retrofit", length=(0, 50))
    past_damage: Key[Number | None] = key(
        "Miner's sum known from elsewhere, added to that of the past periods", at_least=0, otherwise="0"
    )
    position: Key[Number | None] = key(
        "Position of the detail along the deck, or from the start of its member",
        "m",
        at_least=0,
        otherwise="midspan",
        traits=Trait.POSITION | Trait.MOVES_A_HISTORY,
    )
    member: Key[Label | None] = key(
        "Member of a frame that holds the detail", otherwise="the one that fails first", traits=Trait.OF_A_FRAME
    )
    members: Key[list[Label] | None] = key(
        "Members or sections among which that one is sought", length=(1, None), otherwise="all", traits=Trait.OF_A_FRAME
    )
    across: Key[Number | None] = key(
        "Distance of the detail to the left of its member's axis, which adds lateral bending",
        "mm",
        otherwise="0",
        traits=Trait.OF_A_FRAME | Trait.MOVES_A_HISTORY,
    )
    track: Key[int | None] = key(
        "The one track or lane of a frame that carries the traffic, from 1",
        at_least=1,
        otherwise="each carries it",
        traits=Trait.OF_A_FRAME,
    )
    spreading: Key[Sleepers | None] = key(
        "Spreading of each axle through sleepers and ballast, in the static method", otherwise="point loads"
    )
    above_soffit: Key[Number | None] = key(
        "Height of the detail above the soffit", "mm", at_least=0, otherwise="0", traits=Trait.IN_THE_MODES
    )
    influence_line: Key[str | InlineLine | None] = key(
        "Influence line of the detail's stress, as a file or two lists", is_file=always
    )
    determinant_length: Key[Number | None] = key(
        "Determinant length of the detail, for its dynamic factor and λ₁",
        "m",
        above=0,
        otherwise="the beam's",
        suspect_over=(3000, "in mm"),
    )
    history: Key[str | None] = key("File of the measured stress history of one passage", is_file=always)
    gauge: Key[Label | None] = key("Gauge to read from a history that holds several", otherwise="the worst")
    modulus: Key[Number | None] = key(
        "Modulus that turns a history of strain into stress",
        "gpa",
        above=0,
        otherwise="the material's, the patched steel's or the section's",
        traits=Trait.NO_DERIVATIVE,
        suspect_under=(40, "that of a metal"),
    )
    block: Key[LoadBlock | None] = key()
    passages_per_day: Key[Number | None] = key("How often the measured history or the block of load occurs", at_least=0)
    residue: Key[Literal["repeating", "half_cycles"]] = key(
        "Rainflow's open cycles: closed as if the passage repeated, or counted as halves", default="repeating"
    )
    category: Key[Number | None] = key("Detail category: the stress range endured two million times", "mpa", above=0)
    plate_end_category: Key[Number | None] = key(
        "Detail category of the bare steel at the ends of a short plate", "mpa", above=0, otherwise="the detail's"
    )
    partial_factor: Key[Number | None] = key("Partial factor γFf·γMf, which multiplies the stress ranges", above=0)
    curve: Key[NamedCurve | UserCurve] = key(
        "Shape of the S-N curve: a named one, or its slopes, knee and cut-off", default="direct"
    )
    butt_weld_thickness: Key[Number | None] = key(
        "Plate thickness at a transverse butt weld, for the size effect", "mm", above=0
    )
    bolt_diameter: Key[Number | None] = key("Diameter of a bolt in tension, for the size effect", "mm", above=0)
    mean_stress: Key[Literal["non_welded", "riveted_before_1900", "riveted_after_1900"] | None] = key(
        "Rule that corrects the stress ranges for their mean", otherwise="none, as welded"
    )
    permanent_stress: Key[Number | None] = key(
        "Stress at the detail with no train, before any retrofit; tension is positive",
        "mpa",
        otherwise="from the bridge's weight",
    )
    damage_limit: Key[Number | None] = key("Miner's sum at failure", above=0, otherwise="1")
    yield_strength: Key[Number | None] = key(
        "Yield strength at the detail, which limits the largest stress range",
        name="yield_mpa",
        above=0,
        otherwise="the material's",
    )
    required_life_years: Key[Number | None] = key(
        "Fatigue life that the detail must have from today", above=0, at_most=1000
    )


class Material(Block, at="material"):
    """Constants of the metal, for crack growth and initiation."""

    manual = "[Cracks](cracks.md) and [Joints](joints.md#initiation)"

    modulus: Key[Number | None] = key(
        "Young's modulus of the metal, for its cyclic and strain-life curves", "gpa", above=0
    )
    yield_strength: Key[Number | None] = key("Yield strength of the metal", name="yield_mpa", above=0)
