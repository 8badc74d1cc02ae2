// Focused local search for weighted MAX-3-SAT. The cost is the weight of the unsatisfied clauses.
#include "target.h"

enum { MOST = 200, RATIO = 6, CLAUSES = RATIO * MOST, WORK = 200000 };
// Literal 2v is variable v, and 2v + 1 is its negation.
static int literals[CLAUSES][3], weight[CLAUSES], uses[2 * MOST][64], use_count[2 * MOST];
static int true_count[CLAUSES], open[CLAUSES], open_at[CLAUSES], open_count, cost;
static int value[MOST], flipped[MOST];

static void generate(void) {
    EACH(c, RATIO * n) {
        weight[c] = 1 + below(20);
        int first = below(n), gap = 1 + below(n / 2 - 1);
        int variables[] = {first, (first + gap) % n, (first + gap + 1 + below(n / 2 - 1)) % n};
        EACH(k, 3) {
            int literal = literals[c][k] = 2 * variables[k] + below(2);
            uses[literal][use_count[literal]++] = c;
        }
    }
}

static void add_open(int c) { open[open_at[c] = open_count++] = c, cost += weight[c]; }

static void flip(int variable) {
    int now = 2 * variable + (value[variable] ^= 1);
    EACH(k, use_count[now]) {
        int c = uses[now][k];
        if (true_count[c]++) continue;
        int last = open[--open_count];
        open[open_at[last] = open_at[c]] = last, cost -= weight[c];
    }
    EACH(k, use_count[now ^ 1]) if (!--true_count[uses[now ^ 1][k]]) add_open(uses[now ^ 1][k]);
    work += use_count[now] + use_count[now ^ 1];
}

// The weight of the clauses with this literal and so many true ones.
static int weight_of(int literal, int count) {
    int total = 0;
    EACH(k, use_count[literal])
        total += (true_count[uses[literal][k]] == count) * weight[uses[literal][k]];
    work += use_count[literal];
    return total;
}

static double search(void) {
    int tenure = number("tenure"), samples = number("samples"), shake = number("shake");
    int period = number("period"), heaviest = is("clause", "heaviest");
    int majority = is("start", "majority");
    double noise = number("noise"), make = number("make"), heat = number("heat"), age = number("age");
    EACH(v, n) value[v] = majority ? use_count[2 * v + 1] > use_count[2 * v] : below(2);
    EACH(c, RATIO * n) {
        EACH(k, 3) true_count[c] += value[literals[c][k] / 2] == literals[c][k] % 2;
        if (!true_count[c]) add_open(c);
    }
    int best = cost;
    for (int step = 100; work < WORK && open_count; step++) {
        int c = open[below(open_count)], choice = below(3);
        EACH(k, samples - 1) {
            int other = open[below(open_count)];
            if (heaviest ? weight[other] > weight[c] : open_at[other] < open_at[c]) c = other;
        }
        double least = INFINITY;
        if (uniform() >= noise) EACH(k, 3) {
            int literal = literals[c][k], rest = step - flipped[literal / 2];
            double harm = weight_of(literal ^ 1, 1) - (make ? make * weight_of(literal, 0) : 0);
            harm += 1000 * (rest <= tenure) - age * logf(rest);
            if (heat) harm += heat * logf(-logf(uniform()));
            if (harm < least) least = harm, choice = k;
        }
        flip(literals[c][choice] / 2), flipped[literals[c][choice] / 2] = step;
        if (cost < best) best = cost;
        if (period && step % period == 0) EACH(k, shake) flip(below(n));
    }
    return best;
}
