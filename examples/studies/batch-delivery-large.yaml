# Rezaei, Hejazi and Rasti-Barzoki: EAS against ACS on 15 to 105 jobs.
# Run it with: skerry run batch-delivery-large.yaml
instances:
  - generate: batch-delivery
    factors:
      n: [15, 30, 45, 60, 75, 90, 105]
      weights: [low, high, spread]
      due_dates: [tight, medium, loose]
      delivery_cost: [low, high, spread]
    replicates: 10
solvers:
  - acs
  - eas
  - {solver: auto, budget: {iterations: 3}}
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 1}
    budget: {iterations: 2}
claims:
  - title: Mean of EAS / ACS
    solver: eas
    against: acs
    by: n
    paper: {15: above 1, 105: near 1}
  - title: RDP, the spread of EAS / ACS within a treatment
    solver: eas
    against: acs
    summary: spread
    by: n
    paper: mostly 0.3 to 0.7
  - title: EAS / ACS of their mean costs
    solver: eas
    against: acs
    summary: pooled
    by: n
