# sweep: a portal frame at 250 km/h, against its span and the stiffness of the ground under it
defaults:
  - bridge: portal-12m
  - _self_
traffic:
  vehicles: [HSLM]
eurocode: {line_speed_kmh: 250, alpha: 1.21}
analysis: {track: careful}
sweep:
  bridge:
    span_m: {from: 8, to: 18, step: 2}
    portal:
      footing:
        vertical_kn_m: [1000000, 2000000, 4000000, 8000000]
