# Rezaei, Hejazi and Rasti-Barzoki: ACS against the optimum on 1,080 small instances.
# Run it with: skerry run batch-delivery-small.yaml (the MIP takes days)
instances:
  - generate: batch-delivery
    factors:
      n: [4, 7, 10, 13]
      weights: [low, high, spread]
      due_dates: [tight, medium, loose]
      delivery_cost: [low, high, spread]
    replicates: 10
solvers:
  - acs
  - eas
  - exact
  - {solver: mip, budget: {seconds: 3600}}
  - {solver: auto, budget: {iterations: 20}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
    budget: {iterations: 20}
claims:
  - title: ACS is optimal, % of instances
    solver: acs
    measure: reached
    paper: 62.28
  - title: Mean gap of ACS, %
    solver: acs
    measure: gap
    paper: 5.11
  - title: p of each factor's effect on a treatment's count of optima
    solver: acs
    measure: reached
    summary: anova
    paper: {n: significant, weights: significant, due_dates: significant, delivery_cost: not significant}
  - title: The MIP proves the optimum, % of instances
    solver: mip
    measure: proven
    paper: 89
  - title: The same with 13 jobs and tight due dates
    solver: mip
    measure: proven
    where: {n: 13, due_dates: tight}
    paper: almost none
