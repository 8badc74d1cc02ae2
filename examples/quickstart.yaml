# Three single solvers beside a mixed archipelago, on generated routing instances.
# Run it with: skerry run quickstart.yaml
name: quickstart
instances:
  - generate: fleet-routing
    factors: {n: [100, 200], layout: [random, clustered]}
    replicates: 2
solvers:
  - colony
  - genetic
  - annealing
  - name: archipelago
    islands: [colony, genetic, {solver: annealing, count: 2}]
    migration: {topology: ring, every: 5}
budget: {seconds: 0.8}
