"""The tuned values of the engines on batch-delivery."""

from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers.engines import Settings

DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.5, "end_temperature": 0.003, "crossings": 200},
    "colony": {"start_temperature": 0.02, "end_temperature": 0.003},
    "genetic": {"start_temperature": 0.02, "end_temperature": 0.003},
}


def auto(instance: BatchInstance) -> tuple[str, Settings]:
    """The engine that measured best, by the size and by whether batches cost anything."""
    if len(instance.jobs) > 200:
        return "annealing", {"crossings": 30}
    if instance.setup_time or instance.delivery_cost:
        return "colony", {}
    return "genetic", {"effort": 0.2, "patience": 10}


# The moves in an iteration: so many for each job, up to a limit.
MOVES_A_JOB, MOST_MOVES = 200, 40_000
# From this many jobs on, islands cross their solutions. With fewer, their changes mostly overlap.
COMBINES_FROM = 1000
# For pheromone, a job's position is rounded to one of this many steps, which bounds its table.
TRAIL_WIDTH = 128

# A first solution multiplies each job's priority by a random factor up to e to this power. The
# second value is for instances where batches cost nothing: dynasearch recovers from any start.
BATCHED_START_NOISE = 0.4
MOST_START_NOISE = 10.0
# To be quick on large instances, it chooses only among the most urgent jobs, and sorts the jobs by
# urgency a fixed number of times.
SHORTLIST = 512
SORTINGS = 16
# It then tries this many rebuilds, since descent would take long to gather the jobs into batches.
FIRST_REBUILDS = 8

# Descent moves a job at most this many positions, and tries this many rebuilds before it ends.
DESCENT_REACH = 4
DESCENT_REBUILDS = 3
# The most jobs that one move of dynasearch spans.
LONGEST_STRETCH = 128

# Annealing makes one large step in this many moves for each job, so that large steps take the same
# share of the time at any size. This share of them regroup the jobs, and the others rebuild.
MOVES_A_LARGE_STEP = 3
REGROUP_SHARE = 0.15
# While rebuilds succeed, large steps come up to this many times as often. Their success is a moving
# mean over about this many of them.
MOST_BOOST = 25
STEPS_REMEMBERED = 50

# These bound the dynamic programme that cuts an order into batches. It may change the number of
# batches before any job by BAND, and make a batch GROWTH jobs longer than the longest one.
BAND = 3
GROWTH = 8
# It cuts long batches only this close to their present ends, or at about this many even steps.
CUT_NEAR = 16
CUT_STEPS = 128

# A rebuild chooses its first few late jobs among all jobs, and later ones among this many.
OPEN_CHOICES = 8
CANDIDATES = 32
# It multiplies regrets by random factors up to e to this power, so that each rebuild differs.
MOST_REGRET_NOISE = 4.0
# It cannot know the number of batches beforehand, and draws one this close to the present number.
BATCH_COUNT_SPREAD = 2
# A rebuilt order that costs more by over this share is not worth cutting into the best batches.
HOPELESS_SHARE = 0.5
