# A made-up delivery day in spreadsheets: 80 stops, two depots, a mixed fleet and road matrices.
# For route sheets and a map:
#   skerry solve stops.csv --given fleet=vehicles.csv --given distance=distance.csv \
#     --given duration=duration.csv --given margin=10 --out routes.csv --plot map.png
# This file asks what a margin before each window's end costs. Run it with:
#   skerry run delivery-day.yaml
instances:
  - files: stops.csv
    given: {fleet: vehicles.csv, distance: distance.csv, duration: duration.csv}
    factors: {margin: [0, 10, 30]}
solvers: [auto]
seeds: 2
budget: {seconds: 3}
