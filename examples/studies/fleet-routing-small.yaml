# Zare-Reisabadi, Mirmohammadi and Hejazi: ACS against the optimum on 5 to 12 customers.
# Run it with: skerry run fleet-routing-small.yaml (the MIP may take hours)
instances:
  - generate: fleet-routing
    factors: {n: [5, 6, 7, 8, 9, 10, 11, 12]}
solvers:
  - acs
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 50}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 50}
claims:
  - title: ACS is optimal, % of instances
    solver: acs
    measure: reached
    paper: 75
  - title: Largest gap of ACS, %
    solver: acs
    measure: gap
    summary: max
    paper: 1.2
