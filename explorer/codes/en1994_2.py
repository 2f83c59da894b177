"""EN 1994-2:2005: composite decks. These values are unconfirmed."""

CRACKED_SHARE = 0.15  # of the span on each side of a pier, 5.4.2.3(3)
LEAST_SPAN_RATIO = 0.6  # of adjacent spans, for that rule
REINFORCEMENT_MODULUS = 200e9  # Pa
SPAN_OVER_EFFECTIVE_WIDTH = 4  # of the slab over one girder, 5.4.1.2
