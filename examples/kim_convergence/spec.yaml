name: kim-convergence
replications: 50    # the package is slow
plugins: [kim_rule.py]
rules:
  - kim_convergence
  - skart
  - mser5: {interval: batch_means}
testbeds:
  - ar1: {n: 50000, alpha: 0.9, half_width: 0.15}
