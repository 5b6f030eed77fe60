# Wang and Glynn (2016), Proposition 4.2: let n grow in proportion to the initial load x. Does a
# rule's cut over the fluid draining time tend to 1? Each n is about three draining times.
name: fluid-scaling
description: Cuts against the fluid draining time, as the initial load and the run length grow together.
replications: 200
pilot: 400
rules:
  - auto
  - mser: {gamma: 0.6666666666666666, label: mser}
  - mser5
  - mser_llm
  - mser_llm2
  - welch
  - kelton
  - schruben
testbeds:
  - gg1: {n: 360, initial_wait: 30}
  - gg1: {n: 1200, initial_wait: 100}
  - gg1: {n: 3600, initial_wait: 300}
  - gg1: {n: 12000, initial_wait: 1000}
  - gg1: {n: 36000, initial_wait: 3000}
  - exceedance: {n: 360, initial_wait: 30}
  - exceedance: {n: 1200, initial_wait: 100}
  - exceedance: {n: 3600, initial_wait: 300}
  - exceedance: {n: 12000, initial_wait: 1000}
  - exceedance: {n: 36000, initial_wait: 3000}
  - polling: {n: 360, initial_customers: 30}
  - polling: {n: 1200, initial_customers: 100}
  - polling: {n: 3600, initial_customers: 300}
  - polling: {n: 12000, initial_customers: 1000}
  - polling: {n: 36000, initial_customers: 3000}
  - lu_kumar: {n: 360, initial_customers: 30}
  - lu_kumar: {n: 1200, initial_customers: 100}
  - lu_kumar: {n: 3600, initial_customers: 300}
  - lu_kumar: {n: 12000, initial_customers: 1000}
  - lu_kumar: {n: 36000, initial_customers: 3000}
  - rybko_stolyar: {n: 180, initial_customers: 30}
  - rybko_stolyar: {n: 600, initial_customers: 100}
  - rybko_stolyar: {n: 1800, initial_customers: 300}
  - rybko_stolyar: {n: 6000, initial_customers: 1000}
  - rybko_stolyar: {n: 18000, initial_customers: 3000}
  - reentrant_line: {n: 360, initial_customers: 30}
  - reentrant_line: {n: 1200, initial_customers: 100}
  - reentrant_line: {n: 3600, initial_customers: 300}
  - reentrant_line: {n: 12000, initial_customers: 1000}
  - reentrant_line: {n: 36000, initial_customers: 3000}
