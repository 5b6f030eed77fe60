name: coda
replications: 100
plugins: [heidel.R]
rules: [coda_heidel, heidelberger_welch, mser5]
testbeds:
  - ar1: {n: 1000, alpha: 0.9, bias: [0, 10]}
