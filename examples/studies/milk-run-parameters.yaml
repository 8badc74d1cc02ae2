# Sepehri and Jafari: AARI-Gamma with the savings rule, and with each parameter off its default.
# Run it with: skerry run milk-run-parameters.yaml
# The paper used one instance of 50 suppliers, and does not say which other values it tried.
instances:
  - {generate: milk-run, factors: {n: 50, scale: large}, replicates: 6}
solvers:
  - aari-gamma
  - {name: savings, solver: aari-gamma, params: {eta: savings}, grid: {g: [1, 2], f: [0, 2]}}
  - {name: with, solver: aari-gamma, grid: {alpha: [1, 3]}}
  - {name: with, solver: aari-gamma, grid: {beta: [1, 3]}}
  - {name: with, solver: aari-gamma, grid: {gamma: [0, 1]}}
  - {name: with, solver: aari-gamma, grid: {p0: [0.5, 0.9]}}
  - {name: with, solver: aari-gamma, grid: {rho: [0.9, 0.995]}}
  - {name: with, solver: aari-gamma, grid: {delta: [1, 6]}}
seeds: 10
baseline: aari-gamma
claims:
  - {title: "Change in cost with savings, g 1 and f 0, %", solver: "savings[g=1,f=0]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with savings, g 1 and f 2, %", solver: "savings[g=1,f=2]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with savings, g 2 and f 0, %", solver: "savings[g=2,f=0]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with savings, g 2 and f 2, %", solver: "savings[g=2,f=2]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with alpha 1, %", solver: "with[alpha=1]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with alpha 3, %", solver: "with[alpha=3]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with beta 1, %", solver: "with[beta=1]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with beta 3, %", solver: "with[beta=3]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with gamma 0, %", solver: "with[gamma=0]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with gamma 1, %", solver: "with[gamma=1]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with p0 0.5, %", solver: "with[p0=0.5]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with p0 0.9, %", solver: "with[p0=0.9]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with rho 0.9, %", solver: "with[rho=0.9]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with rho 0.995, %", solver: "with[rho=0.995]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with delta 1, %", solver: "with[delta=1]",
     against: aari-gamma, compare: change, paper: above 0}
  - {title: "Change in cost with delta 6, %", solver: "with[delta=6]",
     against: aari-gamma, compare: change, paper: above 0}
