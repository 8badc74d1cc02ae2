# Quadratic assignment, from a cost function on a permutation.
# Run it with: skerry run qap.yaml
instances:
  - {files: "qap-files/*.dat", problem: "qap:QAP"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
