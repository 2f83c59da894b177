# sweep: a concrete slab at 250 km/h, against its skew and thickness: skew calms it, and twists the track
defaults:
  - bridge: slab-14m
  - _self_
traffic:
  vehicles: [HSLM]
eurocode: {line_speed_kmh: 250, alpha: 1.21}
analysis: {track: careful}
sweep:
  bridge:
    slab:
      skew_deg: [0, 15, 30, 45]
      thickness_mm: [800, 950, 1100, 1250]
