# fit: the strain-life and cyclic curves of the Fão bridge's puddled iron
fit: {curve: strain_life, table: fit-iron.csv, modulus_gpa: 198.7, name: fao-refit}
