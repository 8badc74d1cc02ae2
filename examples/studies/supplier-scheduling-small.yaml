# Beheshtinia, Ghasemi and Farokhnia: GA-SA against the optimum on 3 to 5 orders.
# Run it with: skerry run supplier-scheduling-small.yaml
# The paper has one instance of each size. Ten give a steadier share.
instances:
  - {generate: supplier-scheduling, factors: {n: 3, suppliers: 2, vehicles: 2}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 3, suppliers: 3, vehicles: 3}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 4, suppliers: 2, vehicles: 2}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 4, suppliers: 3, vehicles: 3}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 4, suppliers: 3, vehicles: 2}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 4, suppliers: 4, vehicles: 4}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 5, suppliers: 1, vehicles: 1}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 5, suppliers: 2, vehicles: 2}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 5, suppliers: 2, vehicles: 3}, replicates: 10}
  - {generate: supplier-scheduling, factors: {n: 5, suppliers: 3, vehicles: 2}, replicates: 10}
solvers:
  - ga-sa
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 20}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 20}
claims:
  - title: GA-SA is optimal, % of instances
    solver: ga-sa
    measure: reached
    paper: 80
  - title: Mean optimum
    solver: exact
    paper: 224
