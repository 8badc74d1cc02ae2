// Differential evolution on shifted ellipsoids, Rosenbrock valleys and Rastrigin functions.
// The cost is 10 plus the decimal logarithm of the error.
#include "target.h"

enum { MOST = 16, MOST_MEMBERS = 200, WORK = 40000 };
typedef struct { double x[MOST], cost; } Member;
static double shift[MOST], scale[MOST];
static int family;
static Member members[MOST_MEMBERS], best;

static void generate(void) {
    family = below(3);
    EACH(i, n) shift[i] = 6 * uniform() - 3, scale[i] = pow(1000, uniform());
}

static void evaluate(Member *member) {
    double total = 0, last = 0;
    EACH(i, n) {
        double z = member->x[i] - shift[i];
        if (family == 0) total += scale[i] * pow(z + last, 2);
        if (family == 1) total += 100 * pow(z - last * (last + 2), 2) + z * z;
        if (family == 2) total += z * z + 10 - 10 * cosf(2 * M_PI * z);
        last = z;
    }
    member->cost = total, work += n;
    if (total < best.cost) best = *member;
}

static double search(void) {
    int size = number("population"), pairs = number("pairs"), runs = is("crossover", "exponential");
    int from_best = is("base", "best"), from_self = is("base", "current");
    int clips = is("bounds", "clip"), redraws = is("bounds", "redraw");
    double step = number("step"), dither = number("dither"), rate = number("rate");
    double pull = number("pull");
    best.cost = INFINITY;
    EACH(m, size) {
        EACH(i, n) members[m].x[i] = 10 * uniform() - 5;
        evaluate(members + m);
    }
    for (int m = 0; work < WORK; m = (m + 1) % size) {
        Member child = members[m], *others[4];
        Member *base = from_best ? &best : members + (from_self ? m : below(size));
        EACH(k, 2 * pairs) others[k] = members + below(size);
        double factor = step * (1 + dither * (2 * uniform() - 1));
        for (int count = 0, i = below(n); count < n; count++, i = (i + 1) % n) {
            if (count && uniform() > rate) {
                if (runs) break;
                continue;
            }
            double x = base->x[i] + pull * (best.x[i] - base->x[i]);
            EACH(k, pairs) x += factor * (others[2 * k]->x[i] - others[2 * k + 1]->x[i]);
            if (fabs(x) > 5 && redraws) x = 10 * uniform() - 5;
            if (fabs(x) > 5) x = clips ? copysign(5, x) : (copysign(5, x) + child.x[i]) / 2;
            child.x[i] = x;
        }
        evaluate(&child);
        if (child.cost <= members[m].cost) members[m] = child;
    }
    return 10 + log10(best.cost + 1e-8);
}
