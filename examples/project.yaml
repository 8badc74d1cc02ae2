# Project scheduling, from an order with precedences.
# Run it with: skerry run project.yaml
instances:
  - {files: "project-files/*.txt", problem: "project:PROJECT"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
