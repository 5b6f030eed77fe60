# The paper's figures reproduce only if its start b = 0, 1, 10, 100, 1000 is read as
# b / sqrt(1 - alpha^2) steady-state standard deviations. The paper does not say so: the scaling
# is inferred from its numbers, and is applied to `bias` here.
name: pasupathy-schmeiser-table2
description: MSER, MSER-LLM and MSER-LLM2 on AR(1), after Table 2 of Pasupathy and Schmeiser (2010).
replications: 10_000
interval: batch_means
rules: [mser, mser_llm, mser_llm2]
testbeds:
  - ar1: {n: 100, alpha: -0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 100, alpha: 0, bias: [0, 1, 10, 100, 1000]}
  - ar1: {n: 100, alpha: 0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 100, alpha: 0.99, bias: [0, 7.088812, 70.88812, 708.8812, 7088.812]}
  - ar1: {n: 1000, alpha: -0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 1000, alpha: 0, bias: [0, 1, 10, 100, 1000]}
  - ar1: {n: 1000, alpha: 0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 1000, alpha: 0.99, bias: [0, 7.088812, 70.88812, 708.8812, 7088.812]}
  - ar1: {n: 10000, alpha: -0.99, bias: [0, 7.088812, 70.88812, 708.8812, 7088.812]}
  - ar1: {n: 10000, alpha: -0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 10000, alpha: 0, bias: [0, 1, 10, 100, 1000]}
  - ar1: {n: 10000, alpha: 0.9, bias: [0, 2.294157, 22.94157, 229.4157, 2294.157]}
  - ar1: {n: 10000, alpha: 0.99, bias: [0, 7.088812, 70.88812, 708.8812, 7088.812]}
  - ar1: {n: 10000, alpha: 0.999, bias: [0, 22.36627, 223.6627, 2236.627, 22366.27]}
