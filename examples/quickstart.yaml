# Simulated annealing against two settings of a published ant colony, each with the same time on one core.
# Run it with: skerry run quickstart.yaml
name: quickstart
instances:
  - {generate: fleet-routing, factors: {n: 100}, replicates: 12}
solvers:
  - annealing
  - {solver: acs, grid: {beta: [1, 4]}}
budget: {seconds: 0.2}
