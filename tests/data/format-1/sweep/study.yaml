bridge: {mass_kg_m: 20000, frequency_hz: 4.0}
traffic:
  vehicles:
  - name: NA
    positions_m: [0, 18, 36]
    loads_kn: 170
  - name: '007'
    positions_m: [0, 20]
    loads_kn: 200
  speed_kmh: 259.2
analysis: {modes: 1, location: midspan, track: perfect}
sweep:
  bridge:
    span_m: [12, 20, 27]
    damping_pct: [1, 2]
output: {report: false}
