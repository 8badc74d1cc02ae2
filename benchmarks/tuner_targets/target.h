// What the targets share. Each is called as irace calls a target runner:
//
//     target CONFIGURATION INSTANCE_NUMBER SEED INSTANCE_FILE --name value ...
//
// An instance file holds a size and a number, from which the target generates the instance.
// A target stops after a fixed amount of work, so its cost does not depend on the machine.

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EACH(i, count) for (int i = 0; i < (count); i++)
#define SWAP(a, b) do { __typeof__(a) kept = a; a = b; b = kept; } while (0)

static int n;
static long work;
static char **options;
static uint64_t state;

static void generate(void);
static double search(void);

// SplitMix64.
static inline double uniform(void) {
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return ((z ^ z >> 31) >> 11) * 0x1p-53;
}

static inline int below(int limit) { return uniform() * limit; }

static const char *text(const char *name) {
    for (char **at = options; at[0] && at[1]; at += 2)
        if (!strcmp(at[0] + 2, name)) return at[1];
    return "";
}

// An inactive parameter is 0.
static double number(const char *name) { return atof(text(name)); }

static int is(const char *name, const char *value) { return !strcmp(text(name), value); }

int main(int count, char **arguments) {
    FILE *file = count > 4 ? fopen(arguments[4], "r") : NULL;
    unsigned long instance;
    if (!file || fscanf(file, "%d %lu", &n, &instance) != 2) return 2;
    options = arguments + 5;
    state = instance;
    generate();
    state ^= strtoull(arguments[3], NULL, 10) * 0xd1342543de82ef95;
    printf("%.10g\n", search());
    // For timing the tuners, a run can be made to last.
    const char *milliseconds = getenv("TARGET_MILLISECONDS");
    while (milliseconds && clock() < atof(milliseconds) * CLOCKS_PER_SEC / 1000) {}
}
