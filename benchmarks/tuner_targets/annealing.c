// Simulated annealing and its relatives for the quadratic assignment problem.
#include "target.h"

enum { MOST = 40, WORK = 700000 };
static int flow[MOST][MOST], distance[MOST][MOST], place[MOST];

static void generate(void) {
    int x[MOST], y[MOST];
    double density = 0.15 + 0.5 * uniform();
    EACH(i, n) x[i] = below(30), y[i] = below(30);
    EACH(i, n) EACH(j, i) {
        distance[i][j] = distance[j][i] = abs(x[i] - x[j]) + abs(y[i] - y[j]);
        flow[i][j] = flow[j][i] = uniform() < density ? pow(100, uniform()) : 0;
    }
}

static int change(int a, int b) {
    int total = 0, *from = distance[place[a]], *to = distance[place[b]];
    EACH(k, n) if (k != a && k != b)
        total += (flow[a][k] - flow[b][k]) * (to[place[k]] - from[place[k]]);
    work += n;
    return total;
}

static double search(void) {
    double start = number("temperature"), cooling = 1 - number("cooling"), heat = start;
    double reheat = number("reheat");
    int chain = number("chain"), patience = number("patience"), kicks = number("kicks");
    int threshold = is("accept", "threshold"), in_turn = is("order", "sequential");
    int cost = 0, a = 0, b = 0;
    EACH(i, n) place[i] = i;
    EACH(i, n) EACH(j, i) cost += flow[i][j] * distance[i][j];
    int best = cost;
    for (int step = 1, idle = 0, forced = n; work < WORK; step++) {
        if (in_turn && !forced) b = (b + 1) % n, a = (a + !b) % n;
        else a = below(n), b = below(n);
        if (a == b) continue;
        int delta = change(a, b);
        if (forced || delta < (threshold ? heat : -heat * logf(uniform()))) {
            SWAP(place[a], place[b]);
            cost += delta, idle = 0, forced -= forced > 0;
            if (cost < best) best = cost;
        } else if (++idle == patience) {
            if (reheat) heat = reheat * start;
            forced = kicks;
        }
        if (step % chain == 0) heat *= cooling;
    }
    return best;
}
