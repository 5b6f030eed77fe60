name: pasupathy-schmeiser-table1
description: Optimal constant deletion on AR(1), after Table 1 of Pasupathy and Schmeiser (2010).
replications: 10_000
interval: batch_means
rules: [none]   # the table is about the two baselines
testbeds:
  - ar1: {n: 100, alpha: [-0.9, 0, 0.9, 0.99], bias: [0, 1, 10, 100, 1000]}
  - ar1: {n: 1000, alpha: [-0.9, 0, 0.9, 0.99], bias: [0, 1, 10, 100, 1000]}
  - ar1: {n: 10000, alpha: [-0.99, -0.9, 0, 0.9, 0.99, 0.999], bias: [0, 1, 10, 100, 1000]}
