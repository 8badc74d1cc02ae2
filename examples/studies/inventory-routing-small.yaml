# Fattahi and Parand: the constructive heuristic against the MIP's bounds, up to 15 customers.
# Run it with: skerry run inventory-routing-small.yaml (the MIP takes half a day)
instances:
  - generate: inventory-routing
    factors:
      n: [5, 10, 15]
      periods: [5, 7]
      vehicles: [1, 2]
      scenario: [1, 2]
      speed: 20
      holding: by_weight
solvers:
  - constructive
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {seconds: 0.5}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {seconds: 0.5}
claims:
  - title: The heuristic's mean cost in scenario 1
    solver: constructive
    where: {scenario: 1}
    by: n
    paper: {5: 257, 10: 392, 15: 498}
  - title: Its mean cost of lateness there
    solver: constructive
    measure: lateness
    where: {scenario: 1}
    paper: 0
  - title: Its lowest closeness to the lower bound, %
    solver: constructive
    measure: closeness
    summary: min
    paper: 0.5
  - title: Its highest closeness, %
    solver: constructive
    measure: closeness
    summary: max
    paper: 31
  - title: Mean hardness of the MIP's bounds, %
    solver: constructive
    measure: hardness
    by: n
