# Fattahi and Parand: the GA's size by a 4 x 4 factorial. The paper's levels are lost; these are ours.
# Run it with: skerry tune inventory-routing-tuning.yaml
instances:
  - generate: inventory-routing
    factors:
      n: 10
      periods: 5
      vehicles: [1, 2]
      scenario: [1, 2]
      speed: 20
      holding: by_weight
    replicates: 3
solver: ga
method: factorial
space:
  population: [25, 50, 100, 150]
  generations: [10, 25, 50, 75]
test_seeds: 3
