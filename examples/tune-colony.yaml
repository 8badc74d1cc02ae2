# Bayesian tuning of the colony engine, checked on held-out instances.
# Run it with: skerry tune tune-colony.yaml
instances:
  - generate: fleet-routing
    factors: {n: 60, layout: [random, clustered]}
    replicates: 10
solver: colony
space:
  beta: {low: 0.5, high: 6}
  rho: {low: 0.01, high: 0.9, log: true}
  rebuild: {low: 5, high: 40}
  start_temperature: {low: 0.03, high: 3, log: true}
trials: 40
budget: {iterations: 10}
