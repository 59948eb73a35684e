// The workloads in serial C++ and with oneTBB. The arguments and the protocol
// are those of child.go.

#include <pthread.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <chrono>
#include <cinttypes>
#include <cstdio>
#include <ctime>

#include "workloads.h"

namespace {

// Room for the 17,844 levels of UTS T3L. Only the pages in use are resident.
constexpr size_t stack_size = size_t{1} << 30;

bool parallel;

// Hides the value of x, so that a repeated call is not computed just once.
template <class T>
T& opaque(T& x) {
    asm volatile("" : : "r"(&x) : "memory");
    return x;
}

uint64_t digest(const auto& items);
uint64_t word(int64_t x) { return x; }
uint64_t word(uint64_t x) { return x; }
uint64_t word(char x) { return x; }
uint64_t word(double x) { return std::bit_cast<uint64_t>(x); }
uint64_t word(const std::string& s) { return digest(s); }

uint64_t digest(const auto& items) {
    uint64_t h = 0;
    for (const auto& item : items) h = (std::rotl(h, 5) ^ word(item)) * 0x9e3779b97f4a7c15;
    return h;
}

// Answers requests. timed is one call; answer is given its result.
void serve(auto reset, auto timed, auto answer) {
    for (long calls; std::scanf("%ld", &calls) == 1;) {
        reset();
        std::clock_t cpu = std::clock();
        auto start = std::chrono::steady_clock::now();
        uint64_t result = opaque(timed)();
        for (long i = 1; i < calls; i++)
            if (opaque(timed)() != result) throw std::logic_error("two calls disagree");
        std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
        double used = double(std::clock() - cpu) / CLOCKS_PER_SEC;
        std::printf("{\"wall\":%.9f,\"cpu\":%.9f,\"answer\":%" PRIu64 "}\n", wall.count(), used, answer(result));
        std::fflush(stdout);
    }
}

void serve_pure(auto timed) {
    serve([] {}, timed, [](uint64_t result) { return result; });
}

void serve_sort(size_t size, auto element) {
    std::vector<decltype(element(std::declval<Random&>(), 0))> s(size);
    auto reset = [&] {
        Random random;
        for (size_t i = 0; i < size; i++) s[i] = element(random, i);
    };
    auto sort = [&] {
        parallel ? tbb::parallel_sort(s.begin(), s.end()) : std::sort(s.begin(), s.end());
        return uint64_t{0};
    };
    serve(reset, sort, [&](uint64_t) { return digest(s); });
}

void serve_ints(const std::string& pattern, size_t size) {
    if (pattern == "random") return serve_sort(size, [](Random& r, size_t) { return int64_t(r.next()); });
    if (pattern == "sorted") return serve_sort(size, [](Random&, size_t i) { return int64_t(i); });
    if (pattern == "reversed") return serve_sort(size, [=](Random&, size_t i) { return int64_t(size - 1 - i); });
    if (pattern == "few") return serve_sort(size, [](Random& r, size_t) { return int64_t(r.next() % 16); });
    throw std::invalid_argument("unknown pattern " + pattern);
}

std::string hexadecimal(Random& random, size_t) {
    char text[17];
    std::snprintf(text, sizeof text, "%" PRIx64, random.next());
    return text;
}

void serve_loop(size_t size) {
    std::vector<double> x(size);
    auto reset = [&] { std::iota(x.begin(), x.end(), 0.0); };
    auto body = [&](const tbb::blocked_range<size_t>& r) {
        for (size_t i = r.begin(); i != r.end(); i++) x[i] = x[i] * 0.5 + 1;
    };
    auto relax = [&] {
        tbb::blocked_range<size_t> all(0, size);
        parallel ? tbb::parallel_for(all, body) : body(all);
        return uint64_t{0};
    };
    serve(reset, relax, [&](uint64_t) {
        reset();
        relax();
        return digest(x);
    });
}

void serve_matmul(size_t order) {
    std::vector<double> a(order * order), b(a), c(a);
    Random random;
    for (double& x : a) x = random.next() % 16;
    for (double& x : b) x = random.next() % 16;
    Product product{c.data(), a.data(), b.data(), order, order};
    auto multiply = [&] {
        parallel ? product.par_multiply() : product.multiply();
        return uint64_t{0};
    };
    serve([&] { std::ranges::fill(c, 0.0); }, multiply, [&](uint64_t) { return digest(c); });
}

// The leaf of forms.go, and two of its shapes.
[[gnu::noinline]] uint64_t leaf(size_t i, size_t rounds) {
    uint64_t x = i + 1;
    while (rounds--) x = (x ^ x >> 29) * 0x9e3779b97f4a7c15;
    return x;
}

void serve_leaves(const std::string& form, size_t size, size_t rounds) {
    std::vector<uint64_t> out(size);
    auto fill = [&] {
        if (form == "nested") {
            tbb::parallel_for(size_t{0}, size / 4, [&](size_t i) {
                tbb::parallel_for(4 * i, 4 * i + 4, [&](size_t j) { out[j] = leaf(j, rounds); });
            });
        } else {
            tbb::task_group group;
            for (size_t i = 0; i < size; i++) group.run([&out, i, rounds] { out[i] = leaf(i, rounds); });
            group.wait();
        }
        return uint64_t{0};
    };
    serve([&] { std::ranges::fill(out, 0); }, fill, [&](uint64_t) { return digest(out); });
}

void run(const std::string& kind, const std::string& shape, size_t size) {
    if (kind == "fib") return serve_pure([=] { return parallel ? par_fib(size) : fib(size); });
    if (kind == "nqueens")
        return serve_pure([b = Board{(1u << size) - 1}] { return parallel ? b.par_solutions() : b.solutions(); });
    if (kind == "skynet") return serve_pure([=] { return parallel ? par_skynet(0, size) : skynet(0, size); });
    if (kind == "tree") {
        uint64_t last = 0;
        Tree tree(size, last);
        return serve_pure([&] { return parallel ? tree.par_sum() : tree.sum(); });
    }
    if (kind == "uts")
        return serve_pure([tree = Uts::named(shape)] {
            Size s = parallel ? tree.par_count(tree.root()) : tree.count(tree.root());
            return s.nodes * 100'000 + s.depth;
        });
    if (kind == "matmul") return serve_matmul(size);
    if (kind == "sort") return serve_ints(shape, size);
    if (kind == "strings") return serve_sort(size, hexadecimal);
    if (kind == "loop") return serve_loop(size);
    throw std::invalid_argument("unknown workload " + kind);
}

void* run_thread(void* arguments) {
    char** argv = static_cast<char**>(arguments);
    if (std::string(argv[2]) == "leaves")
        serve_leaves(argv[1], std::stoull(argv[4]), std::stoull(argv[5]));
    else
        run(argv[2], argv[3], std::stoull(argv[4]));
    return nullptr;
}

}  // namespace

// The thread that starts a computation also works on it, so it too needs a large stack.
int main(int argc, char** argv) {
    if (argc < 6) return 2;
    parallel = std::string(argv[1]) != "serial";
    tbb::global_control stacks(tbb::global_control::thread_stack_size, stack_size);
    pthread_attr_t attributes;
    pthread_t thread;
    return pthread_attr_init(&attributes) || pthread_attr_setstacksize(&attributes, stack_size) ||
           pthread_create(&thread, &attributes, run_thread, argv) || pthread_join(thread, nullptr);
}
