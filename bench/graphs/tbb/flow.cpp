// The wavefront of ../graph.go, serially and as a oneTBB flow graph.
// usage: flow SIDE STEPS. It prints the answer, and the nanoseconds of each.
#include <tbb/flow_graph.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <vector>

namespace flow = tbb::flow;

struct Grid {
  int side, steps;
  std::vector<uint64_t> cells = std::vector<uint64_t>(side * side);

  void fill(int i) {
    uint64_t x = i + (i % side ? cells[i - 1] : 0) + (i >= side ? cells[i - side] : 0);
    for (int n = 0; n < steps; n++) x = (x ^ x >> 29) * 0x9e3779b97f4a7c15;
    cells[i] = x;
  }
};

void serially(Grid &grid) {
  for (int i = 0; i < grid.side * grid.side; i++) grid.fill(i);
}

void asFlowGraph(Grid &grid) {
  flow::graph g;
  std::deque<flow::continue_node<flow::continue_msg>> nodes;
  for (int i = 0; i < grid.side * grid.side; i++) {
    nodes.emplace_back(g, [&grid, i](flow::continue_msg) { grid.fill(i); });
    if (i % grid.side) flow::make_edge(nodes[i - 1], nodes[i]);
    if (i >= grid.side) flow::make_edge(nodes[i - grid.side], nodes[i]);
  }
  nodes[0].try_put({});
  g.wait_for_all();
}

long long timed(void (*run)(Grid &), Grid &grid) {
  auto start = std::chrono::steady_clock::now();
  run(grid);
  return std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  Grid warm{8, 1000}, alone{atoi(argv[1]), atoi(argv[2])}, together = alone;
  asFlowGraph(warm);
  long long serial = timed(serially, alone), parallel = timed(asFlowGraph, together);
  if (alone.cells != together.cells) return 1;
  printf("%llu %lld %lld\n", (unsigned long long)together.cells.back(), serial, parallel);
}
