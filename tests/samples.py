"""A small file in each format that skerry reads."""

CVRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 4 5
4 0 7
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
MIXED = CVRP.replace("CAPACITY : 10", "VEHICLES : 3").replace(
    "DEPOT_SECTION",
    "CAPACITY_SECTION\n1 6\n2 6\n3 20\nVEHICLES_FIXED_COST_SECTION\n1 5\n2 5\n3 50\n"
    "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 2 3\n3 2 3 4\nDEPOT_SECTION",
)
ROUTES = "Route #1: 1 2\nRoute #2: 3\n"
SOLOMON = """tiny
VEHICLE
NUMBER CAPACITY
2 10
CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 99 0
1 1 1 4 0 50 2
2 4 5 5 0 50 2
"""
TARDINESS = "3 4\n1 2\n5 6\n"
JOBS = "name,processing_time,weight,due_date\ncafé,3.5,2,4\ntea,1,5,90\n"
CUSTOMERS = "name,x,y,demand,service_time\ndepot,0,0,0,0\ncafé,3,-1.5,4,2\nmill,3,40,5,0\n"
GIVEN = {JOBS: {"setup_time": 2, "delivery_cost": 10}, CUSTOMERS: {"capacity": 10}}
