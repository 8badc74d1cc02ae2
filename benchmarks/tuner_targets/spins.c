// Population-based incremental learning for a spin glass. The cost is the weight of broken bonds.
#include "target.h"

enum { MOST = 150, BONDS = 3, MOST_SAMPLES = 200, WORK = 300000 };
typedef struct { signed char spin[MOST]; double cost; } Sample;
static int other[MOST][64], degree[MOST];
static double coupling[MOST][64], chance[MOST];
static Sample samples[MOST_SAMPLES], best;

static void generate(void) {
    EACH(i, n) EACH(k, BONDS) {
        int j = (i + 1 + below(n - 1)) % n;
        double strength = 2 * uniform() - 1;
        other[i][degree[i]] = j, coupling[i][degree[i]++] = strength;
        other[j][degree[j]] = i, coupling[j][degree[j]++] = strength;
    }
}

static void evaluate(Sample *sample) {
    sample->cost = 0, work += 2 * n;
    EACH(i, n) EACH(k, degree[i]) {
        double agreement = coupling[i][k] * sample->spin[i] * sample->spin[other[i][k]];
        sample->cost += (fabs(agreement) - agreement) / 4;
    }
    if (sample->cost < best.cost) best = *sample;
}

// The heat falls to 0 in the last sweep.
static void polish(Sample *sample, int sweeps, double heat) {
    EACH(sweep, sweeps) EACH(i, n) {
        double field = heat * (sweeps - 1 - sweep) / sweeps * (2 * uniform() - 1);
        EACH(k, degree[i]) field += coupling[i][k] * sample->spin[other[i][k]];
        sample->spin[i] = field > 0 ? 1 : -1, work += 2;
    }
}

static int cheaper(const void *a, const void *b) {
    double difference = ((const Sample *)a)->cost - ((const Sample *)b)->cost;
    return (difference > 0) - (difference < 0);
}

static double search(void) {
    int count = fmax(1, number("samples")), elite = number("elite"), sweeps = number("sweeps");
    int polishes_all = is("polish", "all");
    double rate = number("rate"), margin = number("margin"), heat = number("heat");
    double mix = number("mix") + is("guide", "best"), forget = number("forget");
    EACH(i, n) chance[i] = 0.5;
    for (best.cost = INFINITY;;) {
        for (Sample *sample = samples; sample < samples + count; sample++) {
            EACH(i, n) sample->spin[i] = uniform() < chance[i] ? 1 : -1;
            polish(sample, polishes_all * sweeps, heat);
            evaluate(sample);
            if (work > WORK) return best.cost;
        }
        qsort(samples, count, sizeof(Sample), cheaper);
        if (sweeps && !polishes_all) polish(samples, sweeps, heat), evaluate(samples);
        EACH(i, n) {
            double aim = mix * (best.spin[i] > 0);
            EACH(k, elite) aim += (1 - mix) * (samples[k].spin[i] > 0) / elite;
            chance[i] += rate * (aim - chance[i]) + forget * (0.5 - chance[i]);
            chance[i] = fmin(fmax(chance[i], margin), 1 - margin);
        }
    }
}
