# A knapsack, from a cost function on bits, with a constraint and negative costs.
# Run it with: skerry run knapsack.yaml
instances:
  - {files: "knapsack-files/*.txt", problem: "knapsack:KNAPSACK"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
