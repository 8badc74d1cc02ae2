// Iterated local search and late acceptance for weighted tardiness on one machine with set-ups.
#include "target.h"

enum { MOST = 50, LONGEST_HISTORY = 2000, WORK = 600000 };
typedef struct { int job[MOST], cost; } Order;
static int length[MOST], weight[MOST], due[MOST], setup[MOST][MOST], past[LONGEST_HISTORY];

static void generate(void) {
    int longest_setup = 10 + below(50);
    double room = 0.4 + 0.3 * uniform();
    EACH(i, n) length[i] = 1 + below(100), weight[i] = 1 + below(10), due[i] = below(room * 55 * n);
    EACH(i, n) EACH(j, n) setup[i][j] = below(longest_setup);
}

static void evaluate(Order *order) {
    int time = 0, last = order->job[0];
    order->cost = 0, work += n;
    EACH(i, n) {
        int job = order->job[i];
        time += setup[last][job] + length[job], last = job;
        if (time > due[job]) order->cost += weight[job] * (time - due[job]);
    }
}

static void change(int *job, int reach, double swaps, int reverses) {
    int a = below(n), b = a + (1 + below(reach)) * (below(2) ? 1 : -1);
    b = b < 0 ? 0 : b >= n ? n - 1 : b;
    int step = a < b ? 1 : -1;
    if (uniform() < swaps) SWAP(job[a], job[b]);
    else for (; (b - a) * step > 0; a += step, b -= reverses * step) {
        int other = reverses ? b : a + step;
        SWAP(job[a], job[other]);
    }
}

static double search(void) {
    int reach = number("reach"), history = number("history"), patience = number("patience");
    int kick = number("kick"), reverses = is("move", "reverse"), sideways = is("sideways", "on");
    int by_due = is("start", "due"), by_ratio = is("start", "ratio"), back = is("resume", "best");
    double swaps = number("swaps") + is("move", "swap"), key[MOST];
    Order current;
    EACH(i, n) {
        key[i] = by_due ? due[i] : by_ratio ? 1.0 * length[i] / weight[i] : uniform();
        int at = i;
        for (; at && key[current.job[at - 1]] > key[i]; at--) current.job[at] = current.job[at - 1];
        current.job[at] = i;
    }
    evaluate(&current);
    Order best = current;
    EACH(i, history) past[i] = current.cost;
    for (int step = 0, idle = 0; work < WORK; step++) {
        Order next = current;
        change(next.job, reach, swaps, reverses);
        evaluate(&next);
        idle = next.cost < current.cost ? 0 : idle + 1;
        if (next.cost < current.cost + sideways || (history && next.cost < past[step % history]))
            current = next;
        if (history) past[step % history] = current.cost;
        if (current.cost < best.cost) best = current;
        if (idle == patience) {
            if (back) current = best;
            EACH(i, kick) change(current.job, n, 1, 0);
            evaluate(&current), idle = 0;
        }
    }
    return best.cost;
}
