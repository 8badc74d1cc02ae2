# Bin packing, from lists with a constraint.
# Run it with: skerry run bin-packing.yaml
instances:
  - {files: "bin-packing-files/*.txt", problem: "bin_packing:PACKING"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
