# Sepehri and Jafari: the ant algorithms against the optimum on 6 to 10 suppliers.
# Run it with: skerry run milk-run-small.yaml (the MIP may take hours)
instances:
  - generate: milk-run
    factors: {n: [6, 7, 8, 9, 10], scale: small}
    replicates: 2
solvers:
  - aari
  - aari-gamma
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 20}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 20}
seeds: 10
claims:
  - title: Vehicles of AARI-Gamma above the optimum, %
    solver: aari-gamma
    against: exact
    measure: vehicles
    compare: change
    paper: 0
  - title: The same for AARI
    solver: aari
    against: exact
    measure: vehicles
    compare: change
  - title: AARI-Gamma is optimal in inventory too, % of runs
    solver: aari-gamma
    measure: reached
    paper: about 95
  - title: Seconds of the MIP for 10 suppliers
    solver: mip
    measure: seconds
    where: {n: 10}
    paper: 11848
