// The OpenMP peer of the modes kernels and loops. child.go describes the protocol.
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "kernels.h"

static const double lead_in = 0.005, long_call = 0.05;  // as in child.go

static double seconds(clockid_t clock) {
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec + t.tv_nsec / 1e9;
}

// If a kernel iterates, its answer is that of a first step.
static const struct kernel {
    const char *name;
    int iterates;
    void (*build)(void), (*reset)(void), (*step)(void);
    uint64_t (*digest)(void);
} kernels[] = {
    {"stencil", 1, stencil_build, stencil_reset, stencil_step, stencil_digest},
    {"gradient", 1, gradient_build, gradient_reset, gradient_step, gradient_digest},
    {"decoder", 0, decoder_build, decoder_reset, decoder_step, decoder_digest},
    {"blur", 0, blur_build, blur_reset, blur_step, blur_digest},
    {"product", 0, product_build, product_reset, product_step, product_digest},
    {"items", 0, items_build, items_reset, items_step, items_digest},
};

static void serve(const struct kernel *k) {
    k->build();
    k->reset();
    int warm = 0;
    for (long calls; scanf("%ld", &calls) == 1;) {
        if (!k->iterates) k->reset();
        for (double end = seconds(CLOCK_MONOTONIC) + lead_in; warm && seconds(CLOCK_MONOTONIC) < end;) k->step();
        double cpu = seconds(CLOCK_PROCESS_CPUTIME_ID), wall = seconds(CLOCK_MONOTONIC);
        for (long i = 0; i < calls; i++) k->step();
        wall = seconds(CLOCK_MONOTONIC) - wall;
        cpu = seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu;
        warm = wall < long_call * calls;
        if (k->iterates) {
            k->reset();
            k->step();
        }
        uint64_t answer = k->digest();
        // OpenMP's threads spin for milliseconds, which must not fall in the next contender's sample.
        if (parallel) nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
        printf("{\"wall\":%.9f,\"cpu\":%.9f,\"answer\":%" PRIu64 "}\n", wall, cpu, answer);
        fflush(stdout);
    }
}

int main(int argc, char **argv) {
    if (argc != 6) return 2;
    parallel = strcmp(argv[1], "serial") != 0;
    n = atol(argv[4]);
    rounds = atol(argv[5]);
    for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++) {
        if (strcmp(argv[2], kernels[i].name) == 0) {
            serve(&kernels[i]);
            return 0;
        }
    }
    fprintf(stderr, "unknown workload %s\n", argv[2]);
    return 2;
}
