# sweep: the least mass of a steel span against its length and frequency, for a 300 km/h line
bridge:
  mass_kg_m: 10000 # any mass gives the same least_mass_kg_m
  damping_pct: code
  deck: steel
  ballasted: true
traffic:
  vehicles: [HSLM]
  speed_kmh: {from: 144, to: 360}
analysis: {location: midspan}
sweep:
  bridge:
    span_m: {from: 8, to: 40, step: 0.5}
    frequency_hz: [4, 5, 6, 8, 10, 14]
