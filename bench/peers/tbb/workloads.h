// Each workload of internal/testing/workload, serial and with oneTBB.
#pragma once

#include <tbb/parallel_invoke.h>
#include <tbb/task_group.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

#include "sha1.h"

inline uint64_t fib(uint64_t n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

inline uint64_t par_fib(uint64_t n) {
    if (n < 2) return n;
    uint64_t a, b;
    tbb::parallel_invoke([&] { a = par_fib(n - 1); }, [&] { b = par_fib(n - 2); });
    return a + b;
}

struct Board {
    uint32_t all, columns = 0, left = 0, right = 0;

    uint32_t free() const { return all & ~(columns | left | right); }
    Board place(uint32_t square) const { return {all, columns | square, (left | square) << 1, (right | square) >> 1}; }

    uint64_t solutions() const {
        if (columns == all) return 1;
        uint64_t count = 0;
        for (uint32_t f = free(); f; f &= f - 1) count += place(f & -f).solutions();
        return count;
    }

    uint64_t par_solutions() const {
        if (columns == all) return 1;
        if (!free()) return 0;
        uint64_t counts[32], *end = counts;
        tbb::task_group group;
        for (uint32_t f = free(); f; f &= f - 1)
            group.run([next = place(f & -f), count = end++] { *count = next.par_solutions(); });
        group.wait();
        return std::accumulate(counts, end, uint64_t{0});
    }
};

inline uint64_t skynet(uint64_t first, uint64_t leaves) {
    if (leaves == 1) return first;
    uint64_t sum = 0;
    for (int i = 0; i < 10; i++) sum += skynet(first + i * (leaves / 10), leaves / 10);
    return sum;
}

inline uint64_t par_skynet(uint64_t first, uint64_t leaves) {
    if (leaves == 1) return first;
    uint64_t sums[10];
    tbb::task_group group;
    for (int i = 0; i < 10; i++) group.run([&, i] { sums[i] = par_skynet(first + i * (leaves / 10), leaves / 10); });
    group.wait();
    return std::accumulate(sums, sums + 10, uint64_t{0});
}

struct Tree {
    std::unique_ptr<Tree> left, right;
    uint64_t value;

    Tree(size_t levels, uint64_t& last) : value(++last) {
        if (levels == 1) return;
        left = std::make_unique<Tree>(levels - 1, last);
        right = std::make_unique<Tree>(levels - 1, last);
    }

    uint64_t sum() const { return left ? value + left->sum() + right->sum() : value; }

    uint64_t par_sum() const {
        if (!left) return value;
        uint64_t a, b;
        tbb::parallel_invoke([&] { a = left->par_sum(); }, [&] { b = right->par_sum(); });
        return value + a + b;
    }
};

// C += A×B on square blocks.
struct Product {
    static constexpr size_t leaf_order = 32;
    double* c;
    const double *a, *b;
    size_t order, stride;

    Product part(int half, int quadrant) const {
        size_t n = order / 2, row = quadrant / 2 * n, column = quadrant % 2 * n, k = half * n;
        return {c + row * stride + column, a + row * stride + k, b + k * stride + column, n, stride};
    }

    void leaf() const {
        for (size_t i = 0; i < leaf_order; i++) {
            double* __restrict out = c + i * stride;
            for (size_t k = 0; k < leaf_order; k += 4) {
                const double *x = a + i * stride + k, *y = b + k * stride;
                double a0 = x[0], a1 = x[1], a2 = x[2], a3 = x[3];
                for (size_t j = 0; j < leaf_order; j++)
                    out[j] += a0 * y[j] + a1 * y[stride + j] + a2 * y[2 * stride + j] + a3 * y[3 * stride + j];
            }
        }
    }

    void multiply() const {
        if (order == leaf_order) return leaf();
        for (int half = 0; half < 2; half++)
            for (int quadrant = 0; quadrant < 4; quadrant++) part(half, quadrant).multiply();
    }

    void par_multiply() const {
        if (order == leaf_order) return leaf();
        for (int half = 0; half < 2; half++) {
            auto task = [&](int quadrant) { return [p = part(half, quadrant)] { p.par_multiply(); }; };
            tbb::parallel_invoke(task(0), task(1), task(2), task(3));
        }
    }
};

struct Node {
    sha1::State state;
    uint32_t depth;

    Node child(uint32_t i) const { return {sha1::sum({state[0], state[1], state[2], state[3], state[4], i}), depth + 1}; }
};

struct Size {
    uint64_t nodes;
    uint32_t depth;

    Size operator+(Size s) const { return {nodes + s.nodes, std::max(depth, s.depth)}; }
};

struct Uts {
    uint32_t seed;
    uint32_t depth;  // of a geometric tree; 0 for a binomial one
    double q = 0;
    uint32_t m = 0;

    static Uts named(const std::string& name) {
        if (name == "t1") return {19, 10};
        if (name == "t1-small") return {19, 6};
        if (name == "t3") return {42, 0, 0.124875, 8};
        if (name == "t3-small") return {42, 0, 0.11, 8};
        if (name == "t3l") return {7, 0, 0.200014, 5};
        throw std::invalid_argument("unknown tree " + name);
    }

    Node root() const { return {sha1::sum({0, 0, 0, 0, seed}), 0}; }

    uint32_t children(const Node& node) const {
        double u = (node.state[4] & 0x7fffffff) / 2147483648.0;
        if (depth == 0) return node.depth == 0 ? 2000 : u < q ? m : 0;
        return node.depth < depth ? std::min(100u, uint32_t(std::log(1 - u) / std::log(1 - 1 / 5.0))) : 0;
    }

    Size count(const Node& node) const {
        Size size{1, node.depth};
        for (uint32_t i = 0, n = children(node); i < n; i++) size = size + count(node.child(i));
        return size;
    }

    Size par_count(const Node& node) const {
        Size size{1, node.depth};
        uint32_t n = children(node);
        if (n == 0) return size;
        std::vector<Size> sizes(n);
        tbb::task_group group;
        for (uint32_t i = 0; i < n; i++) group.run([&, i] { sizes[i] = par_count(node.child(i)); });
        group.wait();
        return std::accumulate(sizes.begin(), sizes.end(), size);
    }
};

struct Random {
    uint64_t state = 1;

    uint64_t next() {
        uint64_t z = state += 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
        z = (z ^ z >> 27) * 0x94d049bb133111eb;
        return z ^ z >> 31;
    }
};
