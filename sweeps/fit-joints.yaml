# fit: the category that seven tests on preloaded, injected joints of the Fão bridge support, on the net section
fit: {curve: sn, table: fit-joints.csv, slope: 3, name: fao-injected}
