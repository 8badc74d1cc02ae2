# Sepehri and Jafari: AARI against AARI-Gamma at equal time, on 20 to 500 suppliers.
# Run it with: skerry run milk-run-large.yaml (about 30 core-hours)
instances:
  - generate: milk-run
    factors:
      n: [20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130,
          140, 150, 160, 170, 180, 190, 200, 300, 400, 500]
      scale: large
solvers:
  - aari
  - aari-gamma
  - {name: aari-first-misfit, solver: aari, params: {closing: first_misfit}}
  - {name: aari-gamma-first-misfit, solver: aari-gamma, params: {closing: first_misfit}}
  - auto
  - name: archipelago
    islands: [colony, genetic, annealing]
    migration: {every: 5}
seeds: 10
budget: {seconds: 60}
# The paper's table is corrupt. AARI-Gamma's figures are its column of fractions, headed "best".
claims:
  - title: Mean change in vehicles from AARI to AARI-Gamma, %
    solver: aari-gamma
    against: aari
    measure: vehicles
    compare: change
    paper: -9.9
  - title: The largest saving of any size
    solver: aari-gamma
    against: aari
    measure: vehicles
    compare: change
    summary: min
    paper: -20.5
  - title: The smallest saving
    solver: aari-gamma
    against: aari
    measure: vehicles
    compare: change
    summary: max
    paper: 0
  - title: The mean change where routes close at the first misfit
    solver: aari-gamma-first-misfit
    against: aari-first-misfit
    measure: vehicles
    compare: change
    paper: -9.9
  - title: The largest saving there
    solver: aari-gamma-first-misfit
    against: aari-first-misfit
    measure: vehicles
    compare: change
    summary: min
    paper: -20.5
  - title: The smallest saving there
    solver: aari-gamma-first-misfit
    against: aari-first-misfit
    measure: vehicles
    compare: change
    summary: max
    paper: 0
  - title: Mean vehicles of AARI
    solver: aari
    measure: vehicles
    by: n
    paper: {20: 3, 30: 5, 40: 6.5, 50: 7.8, 60: 8.9, 70: 10.2, 80: 10.8, 90: 12.1,
      100: 13.2, 110: 14.8, 120: 16.3, 130: 18.4, 140: 18.9, 150: 21.8, 160: 22.4, 170: 22.6,
      180: 24.8, 190: 25.2, 200: 26.2, 300: 39.6, 400: 49.2, 500: 66.4}
  - title: Mean vehicles of AARI-Gamma
    solver: aari-gamma
    measure: vehicles
    by: n
    paper: {20: 3, 30: 5, 40: 6.1, 50: 6.2, 60: 7.8, 70: 9.8, 80: 10.4, 90: 10.5,
      100: 11.4, 110: 13.8, 120: 14.2, 130: 16.9, 140: 16.6, 150: 18.2, 160: 20.4, 170: 20.6,
      180: 21.4, 190: 22.1, 200: 24.1, 300: 33.8, 400: 43.6, 500: 60.4}
  - title: Lowest average inventory of AARI-Gamma
    solver: aari-gamma
    measure: average_inventory
    seeds: min
    by: n
    paper: {20: 20.34, 30: 20.45, 40: 21.66, 50: 19.5, 60: 19.13, 70: 19.44, 80: 19.04, 90: 18.53,
      100: 18.64, 110: 19.36, 120: 19.44, 130: 18.96, 140: 20.12, 150: 20.18, 160: 20.58, 170: 18.92,
      180: 19.54, 190: 18.89, 200: 19.16, 300: 18.93, 400: 19.12, 500: 18.98}
