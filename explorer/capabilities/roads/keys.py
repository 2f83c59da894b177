"""The keys of the road and its pavement."""

from typing import Literal

from explorer.capabilities.keys import Block, Count, Key, Number, always, key


class RoadPavement(Block, at="road.pavement"):
    """A pavement that roughens under traffic, and its renewal."""

    initial_iri: Key[Number] = key("International roughness index of the new pavement, in m/km", above=0, at_most=20)
    climate: Key[Number] = key(
        "Environmental coefficient η: the yearly rate at which age alone adds roughness", at_least=0, at_most=1
    )
    structural_number: Key[Number] = key("Structural number SNC of the pavement", above=0)
    axle_equivalents: Key[Number] = key("Standard axles of 80 kN that each lorry counts as", at_least=0)
    renew_every_years: Key[Count | None] = key("Age at which the pavement is renewed", at_least=1, otherwise="never")
    renew_above: Key[Number | None] = key(
        "Roughness coefficient RRC above which the pavement is renewed at the year's end",
        "m3",
        above=0,
        otherwise="never",
    )
    renewal_cost: Key[Number | None] = key("Cost of one renewal of the pavement", at_least=0)


class WebGap(Block, at="road.web_gap"):
    """A web gap, for a screening estimate of its distortion stress."""

    modulus: Key[Number] = key("Young's modulus of the web", "gpa", above=0)
    thickness: Key[Number] = key("Thickness of the web at the gap", "mm", above=0)
    offset: Key[Number] = key("Displacement out of the web's plane across the gap", "mm", at_least=0)
    gap: Key[Number] = key("Length of the unstiffened gap in the web", "mm", above=0)


class Road(Block, at="road"):
    """The road surface under sprung vehicles."""

    manual = "[Roads](roads.md#the-road)"

    iso_class: Key[Literal["smooth", "A", "B", "C", "D", "E"] | None] = key(
        "Roughness of the road: smooth, or the middle of a class of ISO 8608"
    )
    roughness: Key[Number | None] = key(
        "Roughness coefficient G₀ of the spectrum G(n) = G₀·(n/n₀)⁻²", "m3", at_least=0, at_most=0.1
    )
    reference_per_m: Key[Number | None] = key(
        "Spatial frequency n₀, in cycles, to which the roughness coefficient refers", above=0
    )
    profile: Key[str | None] = key("File of a measured road profile", is_file=always)
    profiles: Key[int] = key(
        "Number of random road profiles over which results are averaged", default=32, at_least=2, at_most=1000
    )
    seed: Key[int] = key("Seed of the random road profiles", default=0, at_least=0, below=2**32)
    approach: Key[Number | None] = key(
        "Length of road that the vehicle runs before the deck",
        "m",
        at_least=0,
        at_most=1000,
        otherwise="50; 0 if smooth",
    )
    lanes: Key[Count | None] = key(
        "Number of lanes, for the impact factor of NBR 7188", at_least=1, at_most=12, otherwise="2"
    )
    vehicle_shares: Key[list[float] | None] = key(
        "Share of the lorries that each vehicle stands for, in road fatigue", "pct", at_least=0, at_most=100
    )
    speeds: Key[list[float] | None] = key("Speeds of the lorries in road fatigue", "kmh", above=0, length=(1, 50))
    speed_shares: Key[list[float] | None] = key(
        "Share of the lorries at each of those speeds", "pct", at_least=0, at_most=100
    )
    damage_table: Key[str | None] = key(
        "File of the damage per passage by pavement age and speed, in place of computing it", is_file=always
    )
    pavement: Key[RoadPavement | None] = key()
    web_gap: Key[WebGap | None] = key()
