# Flow shop with set-up times, with a table and a Gantt chart.
# Run it with: skerry run set-up-flow-shop.yaml
instances:
  - {files: "set-up-flow-shop-files/*.txt", problem: "set_up_flow_shop:SHOP"}
solvers: [auto, annealing, colony, genetic]
seeds: 3
budget: {iterations: 50}
