# Puddled iron of the Fão bridge, 1892: mean values of Pinto 2016. No toughness was measured
modulus_gpa: 198.7
yield_mpa: 219.9
ultimate_mpa: 359.3
cyclic_strength_mpa: 818.47
cyclic_exponent: 0.14
fatigue_strength_mpa: 635.8
fatigue_strength_exponent: -0.0896
fatigue_ductility: 0.0443
fatigue_ductility_exponent: -0.479
# At R = 0, in m/cycle and MPa√m. Growth is faster at a high R.
paris_c: 6.752e-14
paris_m: 4.8038
