"""The keys of the Eurocode check."""

from explorer.capabilities.keys import Block, Key, Number, Trait, key


class Eurocode(Block, at="eurocode", traits=Trait.FOR_TRAINS):
    """The dynamic check of EN 1991-2 and the criteria of EN 1990 A2."""

    manual = "[The Eurocode check](eurocode.md)"

    line_speed: Key[Number] = key("Maximum line speed at the bridge", "kmh", above=0)
    alpha: Key[Number] = key("Classification factor α on LM71 and SW/0", at_least=0.5, at_most=2)
    lighter: Key[Number | None] = key(
        "Mass per length that the lower bound of the ballast takes away", "kg_m", at_least=0, traits=Trait.IN_THE_MODES
    )
    heavier: Key[Number | None] = key(
        "Mass per length that the upper bound of the ballast adds", "kg_m", at_least=0, traits=Trait.IN_THE_MODES
    )
    tracks: Key[int] = key("Number of tracks on this beam", default=1, at_least=1, at_most=6)
    track_spacing: Key[Number | None] = key("Spacing of the tracks: each next one is this much less eccentric", "m")
    heavy_traffic: Key[bool] = key("Whether load model SW/2 applies", default=False)
    simple_spans: Key[int] = key(
        "Number of such simple spans in a row, for comfort and rotation at piers", default=1, at_least=1
    )
    determinant_length: Key[Number | None] = key(
        "Determinant length LΦ for the dynamic factors",
        "m",
        above=0,
        otherwise="Table 6.2's, for a main girder",
        suspect_over=(3000, "in mm"),
    )
    coach_acceleration: Key[Number | None] = key(
        "Comfort level in a coach: 1.0 is very good, 1.3 good and 2.0 acceptable", "ms2", above=0, otherwise="1.0"
    )
    span_over_deflection: Key[Number | None] = key(
        "Least ratio of span to vertical deflection, for traffic safety", above=0, otherwise="600"
    )
    comfort_span_over_deflection: Key[Number | None] = key(
        "Least ratio of span to vertical deflection, for passenger comfort", above=0, otherwise="Figure A2.3's"
    )
    twist_limit: Key[Number | None] = key(
        "Limit on the twist of the track over 3 m", "mm", above=0, otherwise="by line speed"
    )
    abutment_rotation_limit: Key[Number | None] = key(
        "Limit on the rotation of the deck's end at an abutment", "mrad", above=0, otherwise="6.5 if ballasted"
    )
    pier_rotation_limit: Key[Number | None] = key(
        "Limit on the sum of the end rotations of two decks that meet on a pier",
        "mrad",
        above=0,
        otherwise="10 if ballasted",
    )
    other_factors: Key[bool] = key(
        "Whether to add impact factors from outside the Eurocodes, for comparison", default=False
    )
