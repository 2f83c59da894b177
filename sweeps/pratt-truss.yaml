# sweep: the member of a Pratt truss that fails first in fatigue, against the truss's height and its bays
defaults:
  - bridge: pratt-40m
  - _self_
fatigue: {mix: heavy, method: static, category_mpa: 71, partial_factor: 1.0, required_life_years: 60}
sweep:
  bridge:
    truss:
      height_m: [5, 6, 7, 8]
      bays: [6, 8, 10]
