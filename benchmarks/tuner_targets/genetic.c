// A genetic algorithm for the knapsack problem with five constraints. The cost is the profit left out.
#include "target.h"

enum { MOST = 100, LIMITS = 5, MOST_MEMBERS = 200, WORK = 400000 };
typedef struct { char taken[MOST]; double cost; } Member;
static int weight[MOST][LIMITS], capacity[LIMITS], profit[MOST];
static Member members[MOST_MEMBERS];
static double best, penalty;

static void generate(void) {
    double tightness = 0.25 + 0.5 * uniform();
    EACH(i, n) {
        profit[i] = below(500);
        EACH(k, LIMITS) {
            weight[i][k] = 1 + below(1000);
            capacity[k] += tightness * weight[i][k], profit[i] += weight[i][k] / LIMITS;
        }
        best += profit[i];
    }
}

static int excess(const int *load) {
    int total = 0;
    EACH(k, LIMITS) total += load[k] > capacity[k] ? load[k] - capacity[k] : 0;
    return total;
}

// Without a penalty, random items are dropped until the rest fit.
static void evaluate(Member *member) {
    int load[LIMITS] = {0}, left = 0;
    EACH(i, n) EACH(k, LIMITS) load[k] += member->taken[i] * weight[i][k];
    for (; !penalty && excess(load); work += 2) {
        int i = below(n);
        EACH(k, LIMITS) load[k] -= member->taken[i] * weight[i][k];
        member->taken[i] = 0;
    }
    EACH(i, n) left += !member->taken[i] * profit[i];
    member->cost = left + penalty * excess(load);
    if (!excess(load) && left < best) best = left;
    work += 2 * n;
}

static Member *pick(int size, int entrants, int sign) {
    Member *winner = members + below(size);
    EACH(i, entrants - 1) {
        Member *other = members + below(size);
        if (sign * other->cost < sign * winner->cost) winner = other;
    }
    return winner;
}

static double search(void) {
    int size = number("population"), entrants = number("tournament"), cuts = number("cuts");
    int victims = number("victims"), elitist = is("replace", "better");
    double crossing = number("crossing"), mutation = number("mutation"), bias = number("bias");
    double fill = number("fill");
    penalty = number("penalty");
    EACH(m, size) {
        EACH(i, n) members[m].taken[i] = uniform() < fill;
        evaluate(members + m);
    }
    while (work < WORK) {
        Member child = *pick(size, entrants, 1), *mate = pick(size, entrants, 1);
        int crosses = uniform() < crossing, from_mate = 0;
        EACH(i, crosses * n) {
            from_mate = cuts ? from_mate ^ (uniform() * n < cuts) : uniform() < bias;
            if (from_mate) child.taken[i] = mate->taken[i];
        }
        EACH(i, n) child.taken[i] ^= uniform() < mutation;
        evaluate(&child);
        Member *victim = pick(size, victims, -1);
        if (!elitist || child.cost < victim->cost) *victim = child;
    }
    return best;
}
