# Three single solvers beside a mixed archipelago, on generated instances.
# Run it with: skerry run quickstart.yaml
name: quickstart
instances:
  - generate: fleet-routing
    factors: {n: 80, layout: [random, clustered]}
  - generate: batch-delivery
    factors: {n: 60, due_dates: tight}
solvers:
  - colony
  - genetic
  - annealing
  - name: archipelago
    islands: [colony, genetic, {solver: annealing, count: 2}]
    migration: {topology: ring, every: 5}
seeds: 3
budget: {seconds: 0.5}
