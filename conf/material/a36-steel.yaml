# A36 steel as Montezuma 2002 takes it, with Barsom and Rolfe's Paris law for ferrite-pearlite steels
modulus_gpa: 200
yield_mpa: 276
toughness_mpa_sqrt_m: 55
paris_c: 6.9e-12
paris_m: 3
