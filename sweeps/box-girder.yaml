# check: the whole Eurocode dynamic check of a 40 + 72.5 + 40 m box girder with two tracks, at 350 km/h
defaults:
  - bridge: box-girder
  - _self_
bridge:
  track_eccentricity_m: 2.3
traffic:
  vehicles: [HSLM]
eurocode:
  line_speed_kmh: 350
  alpha: 1.21
  tracks: 2
  track_spacing_m: 4.6
  # The source does not give its ballast apart. These are 30 % of an assumed 10 t/m.
  lighter_kg_m: 3000
  heavier_kg_m: 3000
