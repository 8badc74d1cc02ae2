// Five ant algorithms for the travelling salesman problem, with optional 2-opt.
#include "target.h"

enum { MOST = 64, MOST_ANTS = 100, WORK = 500000 };
typedef struct { int city[MOST]; double length; } Tour;
static double distance[MOST][MOST], trail[MOST][MOST], appeal[MOST][MOST], weight[MOST][MOST];
static int nearest[MOST][MOST];
static Tour tours[MOST_ANTS], best;

static void generate(void) {
    double x[MOST], y[MOST];
    EACH(i, n) x[i] = 1000 * uniform(), y[i] = 1000 * uniform();
    EACH(i, n) EACH(j, n) distance[i][j] = 1 + sqrt(pow(x[i] - x[j], 2) + pow(y[i] - y[j], 2));
    EACH(i, n) EACH(j, n) {
        int at = j, *row = nearest[i];
        for (; at && distance[i][row[at - 1]] > distance[i][j]; at--) row[at] = row[at - 1];
        row[at] = j;
    }
}

static void construct(int *city, double greed) {
    EACH(i, n) city[i] = i;
    int first = below(n);
    SWAP(city[0], city[first]);
    for (int step = 1; step < n; step++) {
        double *row = weight[city[step - 1]], total = 0;
        int next = step;
        if (uniform() < greed) {
            for (int at = step; at < n; at++) if (row[city[at]] > row[city[next]]) next = at;
        } else {
            for (int at = step; at < n; at++) total += row[city[at]];
            for (total *= uniform(); next < n - 1 && (total -= row[city[next]]) > 0;) next++;
        }
        SWAP(city[step], city[next]);
        work += n - step;
    }
}

static void two_opt(int *city, int neighbours, int passes) {
    int place[MOST];
    EACH(i, n) place[city[i]] = i;
    for (int improved = 1; improved && passes--;) {
        improved = 0;
        EACH(i, n) EACH(k, neighbours) {
            int a = city[i], b = city[(i + 1) % n], c = nearest[a][k + 1], j = place[c];
            int d = city[(j + 1) % n];
            work += 6;
            if (distance[a][c] + distance[b][d] > distance[a][b] + distance[c][d] - 1e-9) continue;
            for (int low = (i < j ? i : j) + 1, high = i < j ? j : i; low < high; low++, high--) {
                SWAP(city[low], city[high]);
                place[city[low]] = low, place[city[high]] = high;
            }
            improved = 1;
        }
    }
}

// Each edge of the tour keeps a share of its trail, and gets an amount.
static void lay(const Tour *tour, double share, double amount) {
    EACH(i, n) {
        int a = tour->city[i], b = tour->city[(i + 1) % n];
        trail[a][b] = trail[b][a] = share * trail[a][b] + amount;
    }
}

static int shorter(const void *a, const void *b) {
    double difference = ((const Tour *)a)->length - ((const Tour *)b)->length;
    return (difference > 0) - (difference < 0);
}

static void update(int ants, double rho) {
    int ranks = number("ranks");
    if (is("algorithm", "acs")) return lay(&best, 1 - rho, rho / best.length);
    EACH(i, n) EACH(j, n) trail[i][j] *= 1 - rho;
    if (is("algorithm", "mmas")) {
        double least = 1 / (rho * best.length * 2 * n);
        lay(tours, 1, 1 / tours->length);
        EACH(i, n) EACH(j, n) trail[i][j] = fmax(trail[i][j], least);
    } else if (ranks) {
        EACH(k, ranks - 1) lay(tours + k, 1, (ranks - 1 - k) / tours[k].length);
    } else {
        EACH(k, ants) lay(tours + k, 1, 1 / tours[k].length);
    }
    lay(&best, 1, (ranks + number("elitists")) / best.length);
}

static double search(void) {
    int ants = number("ants"), neighbours = number("neighbours"), acs = is("algorithm", "acs");
    int passes = is("search", "full") ? 99 : is("search", "once");
    double alpha = number("alpha"), beta = number("beta"), rho = number("rho"), q0 = number("q0");
    double rough = 800 * sqrt(n), start = acs ? 1 / (n * rough) : 1 / (rho * rough);
    EACH(i, n) EACH(j, n) trail[i][j] = start, appeal[i][j] = powf(100 / distance[i][j], beta);
    for (best.length = INFINITY;; work += 4 * n * n) {
        EACH(i, n) EACH(j, i)
            weight[i][j] = weight[j][i] = powf(trail[i][j] / start, alpha) * appeal[i][j] + 1e-99;
        for (Tour *tour = tours; tour < tours + ants; tour++) {
            construct(tour->city, q0);
            two_opt(tour->city, neighbours, passes);
            tour->length = 0;
            EACH(i, n) tour->length += distance[tour->city[i]][tour->city[(i + 1) % n]];
            if (tour->length < best.length) best = *tour;
            if (work > WORK) return best.length;
            if (acs) lay(tour, 0.9, 0.1 * start);
        }
        qsort(tours, ants, sizeof(Tour), shorter);
        update(ants, rho);
    }
}
