# Sepehri and Jafari: AARI against AARI-Gamma at equal time, on 20 to 500 suppliers.
# Run it with: skerry run milk-run-large.yaml (hours on two cores)
instances:
  - generate: milk-run
    factors: {n: [20, 50, 100, 200, 300, 500], scale: large}
solvers:
  - aari
  - aari-gamma
  - auto
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
seeds: 10
budget: {seconds: 60}
