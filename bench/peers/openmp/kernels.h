// Twins of kernel_programs.go, and of the plain loop in loop_programs.go.
#include <math.h>
#include <omp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static int parallel;
static long n, rounds;

// each is OpenMP's static schedule, written out so that serial code runs the same body.
static void each(long count, void (*body)(long lo, long hi)) {
    if (!parallel) {
        body(0, count);
        return;
    }
#pragma omp parallel
    {
        long i = omp_get_thread_num(), threads = omp_get_num_threads();
        body(count * i / threads, count * (i + 1) / threads);
    }
}

static void *zeros(long count, size_t size) {
    void *x = calloc(count, size);
    if (!x) abort();
    return x;
}

static float noise(long i) { return (float)((uint32_t)i * 2654435761u >> 24) / 256; }

static float *noisy(long count, float offset) {
    float *x = zeros(count, sizeof *x);
    for (long i = 0; i < count; i++) x[i] = noise(i) + offset;
    return x;
}

static uint64_t mix(uint64_t h, uint64_t word) { return ((h << 5 | h >> 59) ^ word) * 0x9e3779b97f4a7c15; }

static uint32_t bits(float x) {
    uint32_t word;
    memcpy(&word, &x, sizeof word);
    return word;
}

static uint64_t digest_singles(const float *x, long count) {
    uint64_t h = 0;
    for (long i = 0; i < count; i++) h = mix(h, bits(x[i]));
    return h;
}

static uint64_t digest_words(const void *x, long count) {
    uint64_t h = 0, word;
    for (long i = 0; i < count; i++) {
        memcpy(&word, (const char *)x + 8 * i, 8);
        h = mix(h, word);
    }
    return h;
}

static struct { float *start, *a, *b; } stencil;

static void stencil_build(void) { stencil.start = noisy(n * n, 1), stencil.a = noisy(n * n, 1), stencil.b = noisy(n * n, 1); }
static uint64_t stencil_digest(void) { return digest_singles(stencil.a, n * n); }

static void stencil_reset(void) {
    memcpy(stencil.a, stencil.start, n * n * sizeof(float));
    memcpy(stencil.b, stencil.start, n * n * sizeof(float));
}

static void sweep(float *to, const float *from, long lo, long hi) {
    for (long y = lo; y < hi; y++)
        for (long i = y * n + 1; i < y * n + n - 1; i++) to[i] = (from[i - n] + from[i + n] + from[i - 1] + from[i + 1]) / 4;
}

static void sweep_there(long lo, long hi) { sweep(stencil.b, stencil.a, lo + 1, hi + 1); }
static void sweep_back(long lo, long hi) { sweep(stencil.a, stencil.b, lo + 1, hi + 1); }
static void stencil_step(void) { each(n - 2, sweep_there), each(n - 2, sweep_back); }

static struct {
    int32_t *starts, *columns;
    double *values, *x, *r, *p, *q, residual, scale;
    int steps;
} g;

static double dot(const double *a, const double *b) {
    double sum = 0;
    if (parallel) {
#pragma omp parallel for reduction(+ : sum)
        for (long i = 0; i < n; i++) sum += a[i] * b[i];
    } else {
        for (long i = 0; i < n; i++) sum += a[i] * b[i];
    }
    return sum;
}

static void gradient_build(void) {
    g.starts = zeros(n + 1, 4), g.columns = zeros(5 * n, 4), g.values = zeros(5 * n, 8);
    g.x = zeros(n, 8), g.r = zeros(n, 8), g.p = zeros(n, 8), g.q = zeros(n, 8);
    long width = sqrt(n), count = 0;
    for (long i = 0; i < n; i++) {
        long near[] = {i - width, i - 1, i, i + 1, i + width};
        for (int k = 0; k < 5; k++)
            if (near[k] >= 0 && near[k] < n) g.columns[count] = near[k], g.values[count++] = k == 2 ? 4 : -1;
        g.starts[i + 1] = count;
    }
}

static void gradient_reset(void) {
    for (long i = 0; i < n; i++) g.x[i] = 0, g.r[i] = g.p[i] = noise(i);
    g.residual = dot(g.r, g.r), g.steps = 0;
}

static uint64_t gradient_digest(void) { return digest_words(g.x, n) + digest_words(g.r, n) + bits(dot(g.p, g.p)); }

static void multiply(long lo, long hi) {
    for (long i = lo; i < hi; i++) {
        double sum = 0;
        for (int32_t k = g.starts[i]; k < g.starts[i + 1]; k++) sum += g.values[k] * g.p[g.columns[k]];
        g.q[i] = sum;
    }
}

static void add_scaled(double *to, const double *a, double scale, const double *b, long lo, long hi) {
    for (long i = lo; i < hi; i++) to[i] = a[i] + scale * b[i];
}

static void update_x(long lo, long hi) { add_scaled(g.x, g.x, g.scale, g.p, lo, hi); }
static void update_r(long lo, long hi) { add_scaled(g.r, g.r, -g.scale, g.q, lo, hi); }
static void update_p(long lo, long hi) { add_scaled(g.p, g.r, g.scale, g.p, lo, hi); }

static void gradient_step(void) {
    if (g.steps == 200) gradient_reset();
    each(n, multiply);
    g.scale = g.residual / dot(g.p, g.q);
    each(n, update_x);
    each(n, update_r);
    double residual = dot(g.r, g.r);
    g.scale = residual / g.residual;
    each(n, update_p);
    g.residual = residual, g.steps++;
}

enum { layers = 12 };
static struct { float *weights, *layer, *x, *y; } d;

static void decoder_build(void) { d.weights = noisy(layers * n * n, -0.5f), d.x = zeros(n, 4), d.y = zeros(n, 4); }
static void decoder_reset(void) { memset(d.x, 0, n * sizeof(float)); }
static uint64_t decoder_digest(void) { return digest_singles(d.x, n); }

static float dot_of_fours(const float *a, const float *b) {
    float s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    for (long i = 0; i < n; i += 4) s0 += a[i] * b[i], s1 += a[i + 1] * b[i + 1], s2 += a[i + 2] * b[i + 2], s3 += a[i + 3] * b[i + 3];
    return s0 + s1 + s2 + s3;
}

static void project(long lo, long hi) {
    for (long i = lo; i < hi; i++) d.y[i] = dot_of_fours(d.layer + i * n, d.x);
}

static void decoder_step(void) {
    for (long i = 0; i < n; i++) d.x[i] = noise(i);
    for (int layer = 0; layer < layers; layer++) {
        d.layer = d.weights + layer * n * n;
        each(n, project);
        for (long i = 0; i < n; i++) d.x[i] += d.y[i] > 0 ? d.y[i] : 0;
        float scale = sqrt(n / (double)dot_of_fours(d.x, d.x));
        for (long i = 0; i < n; i++) d.x[i] *= scale;
    }
}

static struct { float *in, *out; } blur;

static void blur_build(void) { blur.in = noisy((n + 4) * (n + 4), 0), blur.out = zeros(n * n, 4); }
static void blur_reset(void) { memset(blur.out, 0, n * n * sizeof(float)); }
static uint64_t blur_digest(void) { return digest_singles(blur.out, n * n); }
static float binomial(const float *x, long step) { return (x[0] + x[4 * step] + 4 * (x[step] + x[3 * step]) + 6 * x[2 * step]) / 16; }

static void blur_rows(long lo, long hi) {
    float *scratch = zeros(n + 4, sizeof *scratch);
    for (long y = lo; y < hi; y++) {
        for (long x = 0; x < n + 4; x++) scratch[x] = binomial(blur.in + y * (n + 4) + x, n + 4);
        for (long x = 0; x < n; x++) blur.out[y * n + x] = binomial(scratch + x, 1);
    }
    free(scratch);
}

static void blur_step(void) { each(n, blur_rows); }

enum { block_rows = 64, block_columns = 256 };
static struct { double *a, *b, *c; } product;

static void product_build(void) {
    product.a = zeros(n * n, 8), product.b = zeros(n * n, 8), product.c = zeros(n * n, 8);
    for (long i = 0; i < n * n; i++) product.a[i] = noise(i), product.b[i] = noise(i) - 0.5;
}

static void product_reset(void) { memset(product.c, 0, n * n * sizeof(double)); }
static uint64_t product_digest(void) { return digest_words(product.c, n * n); }

static void add_four_rows(double *restrict c, long width, const double *a, const double *b) {
    for (long j = 0; j < width; j++) c[j] += a[0] * b[j] + a[1] * b[n + j] + a[2] * b[2 * n + j] + a[3] * b[3 * n + j];
}

static void product_rows(long lo, long hi) {
    memset(product.c + lo * n, 0, (hi - lo) * n * sizeof(double));
    for (long j = 0; j < n; j += block_columns)
        for (long block = 0; block < n; block += block_rows)
            for (long i = lo; i < hi; i++)
                for (long k = block; k < block + block_rows && k < n; k += 4)
                    add_four_rows(product.c + i * n + j, n - j < block_columns ? n - j : block_columns, product.a + i * n + k, product.b + k * n + j);
}

static void product_step(void) { each(n, product_rows); }

static uint64_t *leaves;

static void items_build(void) { leaves = zeros(n, sizeof *leaves); }
static void items_reset(void) { memset(leaves, 0, n * sizeof *leaves); }
static uint64_t items_digest(void) { return digest_words(leaves, n); }

__attribute__((noinline)) static void leaf(long i) {
    uint64_t x = i + 1;
    for (long left = rounds; left > 0; left--) x = (x ^ x >> 29) * 0x9e3779b97f4a7c15;
    leaves[i] = x;
}

static void run_leaves(long lo, long hi) {
    for (long i = lo; i < hi; i++) leaf(i);
}

static void items_step(void) { each(n, run_leaves); }
