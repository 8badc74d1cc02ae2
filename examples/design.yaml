# The design of a pressure vessel, from reals and integers.
# Run it with: skerry run design.yaml
instances:
  - {files: "design-files/*.json", problem: "design:VESSEL"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
