# Beheshtinia, Ghasemi and Farokhnia: GA-SA against the optimum on 3 to 5 orders.
# Run it with: skerry run supplier-scheduling-small.yaml
instances:
  - generate: supplier-scheduling
    factors: {n: [3, 4], suppliers: [2, 3], vehicles: [1, 2]}
  - generate: supplier-scheduling
    factors: {n: 5, suppliers: 2, vehicles: [1, 2]}
solvers:
  - ga-sa
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 20}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 20}
