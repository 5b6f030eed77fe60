# More scenarios to tune on: the testbeds that development.yaml lacks, and runs that are short for
# their correlation. The seed is not that of `standard`.
name: development-new
seed: 11
replications: 1000
rules: [auto]
testbeds:
  - mmc: {n: 4000, servers: 8, arrival_rate: 6}
  - mmc: {n: 2500, servers: 2, arrival_rate: 1.6, initial_customers: 35}
  - mmc: {n: 4000, servers: 50, arrival_rate: 42, initial_customers: 300}
  - tandem: {n: 3000, stations: 2, arrival_rate: 0.85}
  - tandem: {n: 1500, stations: 20, arrival_rate: 0.85}
  - tandem: {n: 6000, stations: 3, arrival_rate: 0.55, initial_customers: 120}
  - mg1: {n: 5000, arrival_rate: 0.7, service: lognormal, service_scv: 1.5, discipline: lcfs}
  - mg1: {n: 4000, arrival_rate: 0.75, service: hyperexponential, service_scv: 2.5, initial_customers: 50}
  - mg1: {n: 5000, arrival_rate: 0.6, service: pareto, service_scv: 1.3, initial_customers: 120}
  - periodic: {n: 3600, arrival_rate: 1.5, mean_stay: 3, amplitude: 0.6, period: 12}
  - periodic: {n: 3360, arrival_rate: 0.4, mean_stay: 72, amplitude: 1}
  - periodic: {n: 2880, arrival_rate: 0.8, mean_stay: 30, period: 48, initial_customers: 150}
  - artop: {n: 3000, alpha: 0.97, shape: 3.5, initial_normal: -2}
  - artop: {n: 5000, alpha: 0.92, shape: 5, initial_normal: 4.5}
  - artop: {n: 5000, alpha: 0.99, shape: 2.5, initial_normal: 4.5}
  - long_memory: {n: 3000, hurst: 0.85, bias: 1, decay_time: 60}
  - long_memory: {n: 2500, hurst: 0.75, bias: 5, decay_time: 80}
  - long_memory: {n: 6000, hurst: 0.65, bias: -8, decay_time: 120}
  - metropolis: {n: 3000, target: funnel, dimensions: 3, step: 1.2, initial_position: -1}
  - metropolis: {n: 5000, target: gumbel, dimensions: 3, step: 1.3, initial_position: 12}
  - metropolis: {n: 3500, dimensions: 4, correlation: 0.7, step: 0.6, initial_position: -25}
  - langevin: {n: 4000, well: double, barrier: 5, tilt: -0.5, step: 0.015, initial_position: 1}
  - langevin: {n: 3000, step: 0.08, initial_position: -16}
  - langevin: {n: 5000, measure: energy, step: 0.04, initial_position: 9}
  - ising: {n: 2500, size: 10, temperature: 2.7, start: cold}
  - ising: {n: 600, size: 24, temperature: 2.22, start: hot}
  - ising: {n: 1200, size: 18, temperature: 1.9, start: hot}
  - tandem: {n: 2200, stations: 12, arrival_rate: 0.88}
  - tandem: {n: 2600, stations: 28, arrival_rate: 0.8}
  - tandem: {n: 3500, stations: 7, arrival_rate: 0.92}
  - mm1: {n: [1000, 5000], arrival_rate: 0.9, initial_customers: 9}
  - ar1: {n: [1000, 5000], alpha: 0.99, bias: 0}
  - ar1: {n: [100, 4000], alpha: 0, bias: 0}
  - inventory: {n: 90, mean_demand: 12, initial_stock: 70}
  - exceedance: {n: 4000, arrival_rate: 0.8, initial_wait: 0, threshold: 20}
  - mg1: {n: 3000, arrival_rate: 0.8, service: pareto, service_scv: 2}
