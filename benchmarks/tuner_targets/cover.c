// Removal and greedy repair for weighted set covering, with optional weights on the rows.
#include "target.h"

enum { MOST = 120, RATIO = 5, COLUMNS = RATIO * MOST, WIDTH = 8, WORK = 600000 };
typedef struct { int column[MOST], count, covered[MOST], cost; } Cover;
static int rows[COLUMNS][WIDTH], price[COLUMNS], holders[MOST][COLUMNS], holder_count[MOST];
static double weight[MOST];

static void generate(void) {
    int spread = 20 + below(80);
    EACH(c, RATIO * n) {
        price[c] = 20 + below(spread);
        for (int k = 0, row = c % n; k < WIDTH; k++, row = (row + 1 + below(n / WIDTH)) % n)
            rows[c][k] = row, holders[row][holder_count[row]++] = c;
    }
}

// The weight of the column's rows that are covered so many times.
static double worth(const Cover *cover, int column, int times) {
    double total = 0;
    EACH(k, WIDTH) total += (cover->covered[rows[column][k]] == times) * weight[rows[column][k]];
    work += WIDTH;
    return total;
}

static void count(Cover *cover, int column, int sign) {
    EACH(k, WIDTH) cover->covered[rows[column][k]] += sign;
    cover->cost += sign * price[column];
}

static void take_out(Cover *cover, int at) {
    count(cover, cover->column[at], -1);
    cover->column[at] = cover->column[--cover->count];
}

static double search(void) {
    double drop = number("drop"), greed = number("greed"), noise = number("noise");
    double sample = number("sample"), rate = number("rate"), slack = number("slack");
    int dear = is("victims", "dear"), idle = is("victims", "idle"), prunes = is("prune", "on");
    int best = 1 << 30;
    Cover current = {0};
    EACH(i, n) weight[i] = 1;
    for (; work < WORK; work += n) {
        Cover next = current;
        EACH(i, ceil(drop * current.count)) {
            int a = below(next.count), b = below(next.count);
            int first = next.column[a], second = next.column[b];
            int swaps = idle ? worth(&next, second, 1) < worth(&next, first, 1)
                             : dear && price[second] > price[first];
            take_out(&next, swaps ? b : a);
        }
        for (int i = 0, row = below(n); i < n; i++, row = (row + 1) % n) {
            if (next.covered[row]) continue;
            int chosen = holders[row][0];
            double most = 0;
            EACH(k, holder_count[row]) {
                if (sample && uniform() > sample) continue;
                int c = holders[row][k];
                double appeal = powf(worth(&next, c, 0), greed) / price[c] * (1 + noise * uniform());
                if (appeal > most) most = appeal, chosen = c;
            }
            count(&next, next.column[next.count++] = chosen, 1);
            weight[row] += rate;
        }
        for (int at = next.count - 1; prunes && at >= 0; at--)
            if (!worth(&next, next.column[at], 1)) take_out(&next, at);
        if (next.cost < best) best = next.cost;
        if (next.cost <= best * (1 + slack)) current = next;
    }
    return best;
}
