# A flow shop, from a cost function that allocates an array.
# Run it with: skerry run flow-shop.yaml
instances:
  - {files: "flow-shop-files/*.txt", problem: "flow_shop:FLOW_SHOP"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
