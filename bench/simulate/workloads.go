package main

import (
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/parfor"
)

// A program is a workload. Its work is counted in steps: a call of fib, a node of
// a tree, or a round of arithmetic.
type program struct {
	name, title string
	step        float64 // nanoseconds

	// serial does the work without Filch, and parallel on the default pool. Each
	// returns the number of steps that it took.
	serial   func() int
	parallel func() int
	// span returns the number of steps on the longest chain.
	span func() int
}

// The real time of each kind of step, in nanoseconds.
const (
	fibStep   = 2.8
	nodeStep  = 100
	roundStep = 1
)

// programs are the workloads at full size.
var programs = []program{
	fibonacci("fib", "fib(40), a fork at every call", 40),
	fibonacci("fib-small", "fib(35)", 35),
	recursion("recursion", "halving to 2²⁴ leaves of 20 ns", 1<<24, 20),
	tree("uts-t1", "UTS T1", workload.T1),
	tree("uts-t3", "UTS T3", workload.T3),
	loop("flat-loop", "a loop of 2²¹ items of 200 ns", 1, 1<<21, 200),
	loop("loop-200us", "a loop of 200 µs, called 200 times", 200, 1000, 200),
	loop("loop-1ms", "a loop of 1 ms, called 80 times", 80, 5000, 200),
	loop("loop-10ms", "a loop of 10 ms, called 15 times", 15, 50_000, 200),
	group("flat-group", "a group of 2¹⁷ tasks of 5 µs", 1<<17, 5000),
	group("flat-group-small", "a group of 2¹⁵ tasks of 5 µs", 1<<15, 5000),
	callers("callers", "256 callers, 100 recursions of 13 µs each", 256, 100, 64, runHalve),
	callers("callers-loops", "256 callers, 100 loops of 13 µs each", 256, 100, 64, rangeOnNil),
	callers("callers-short", "256 callers, 250 loops of 5 µs each", 256, 250, 25, rangeOnNil),
	phases("serial-phase", "loops of 4 ms between serial phases of 2 ms", 10),
}

func fibonacci(name, title string, n int) program {
	return program{
		name: name, title: title, step: fibStep,
		serial:   func() int { return serialFib(n) },
		parallel: func() int { return forkjoin.Run(fib, n) },
		span:     func() int { return n - 1 },
	}
}

// fib has the calls of Fibonacci's recursion, and counts those that fork.
func fib(t *forkjoin.Task, n int) int {
	if n < 2 {
		return 0
	}
	declare(1)
	a, b := forkjoin.Join(t, fib, n-1, n-2)
	return a + b + 1
}

func serialFib(n int) int {
	if n < 2 {
		return 0
	}
	return serialFib(n-1) + serialFib(n-2) + 1
}

func recursion(name, title string, leaves, rounds int) program {
	return program{
		name: name, title: title, step: roundStep,
		serial:   func() int { return serialHalve(part{leaves, rounds}) },
		parallel: func() int { return runHalve(part{leaves, rounds}) },
		span:     func() int { return rounds },
	}
}

// A part is some leaves, each of so many rounds.
type part struct{ leaves, rounds int }

func (p part) halves() (part, part) {
	return part{p.leaves / 2, p.rounds}, part{p.leaves - p.leaves/2, p.rounds}
}

func halve(t *forkjoin.Task, p part) int {
	if p.leaves == 1 {
		return compute(p.rounds)
	}
	left, right := p.halves()
	a, b := forkjoin.Join(t, halve, left, right)
	return a + b
}

func runHalve(p part) int { return forkjoin.Run(halve, p) }

func serialHalve(p part) int {
	if p.leaves == 1 {
		return compute(p.rounds)
	}
	left, right := p.halves()
	return serialHalve(left) + serialHalve(right)
}

func tree(name, title string, u *workload.UTS) program {
	return program{
		name: name, title: title, step: nodeStep,
		serial:   func() int { return workload.Count(u.Root()).Nodes - 1 },
		parallel: func() int { return forkjoin.Run(descendants, u.Root()) },
		span:     func() int { return treeSpan(u.Root()) },
	}
}

func descendants(t *forkjoin.Task, n workload.Node) int {
	count := n.Children()
	if count == 0 {
		return 0
	}
	futures := slices.Grow(make([]forkjoin.Future[workload.Node, int], 0, 32), count)
	for i := range count {
		declare(1)
		futures = append(futures, forkjoin.Spawn(t, descendants, n.Child(i)))
	}
	for _, f := range futures {
		count += f.Sync()
	}
	return count
}

// treeSpan allows for a node's computing its children one after another.
func treeSpan(n workload.Node) (span int) {
	for i := range n.Children() {
		span = max(span, i+1+treeSpan(n.Child(i)))
	}
	return span
}

func loop(name, title string, calls, items, rounds int) program {
	return program{
		name: name, title: title, step: roundStep,
		serial: func() int { return repeat(calls*items, func() int { return compute(rounds) }) },
		parallel: func() int {
			return repeat(calls, func() int { return forOnNil(part{items, rounds}) })
		},
		span: func() int { return calls * rounds },
	}
}

func repeat(times int, fn func() int) (sum int) {
	for range times {
		sum += fn()
	}
	return sum
}

func flatLoop(t *forkjoin.Task, p part) int {
	parfor.For(t, 0, p.leaves, func(int) { _ = compute(p.rounds) })
	return p.leaves * p.rounds
}

func forOnNil(p part) int { return flatLoop(nil, p) }

func rangeOnNil(p part) int {
	parfor.Range(nil, 0, p.leaves, func(lo, hi int) { _ = compute((hi - lo) * p.rounds) })
	return p.leaves * p.rounds
}

func group(name, title string, tasks, rounds int) program {
	produce := func(t *forkjoin.Task, p part) int {
		var g forkjoin.Group
		for range p.leaves {
			g.Spawn(t, func(*forkjoin.Task) error {
				_ = compute(p.rounds)
				return nil
			})
		}
		if err := g.Sync(t); err != nil {
			return 0
		}
		return p.leaves * p.rounds
	}
	return program{
		name: name, title: title, step: roundStep,
		serial:   func() int { return repeat(tasks, func() int { return compute(rounds) }) },
		parallel: func() int { return forkjoin.Run(produce, part{tasks, rounds}) },
		span:     func() int { return rounds },
	}
}

// callers is a server: many goroutines, each of which enters small computations.
func callers(name, title string, goroutines, runs, leaves int, serve func(part) int) program {
	request := part{leaves, 200}
	return program{
		name: name, title: title, step: roundStep,
		serial: func() int { return repeat(goroutines*runs, func() int { return serialHalve(request) }) },
		parallel: func() (sum int) {
			sums, done := make([]int, goroutines), make([]xsync.Event, goroutines)
			for i := range done {
				done[i] = xsync.NewEvent()
				xsync.Go(func() {
					defer done[i].Set()
					sums[i] = repeat(runs, func() int { return serve(request) })
				})
			}
			for i := range done {
				done[i].Wait()
				sum += sums[i]
			}
			return sum
		},
		span: func() int { return runs * request.rounds },
	}
}

// phases leaves the thieves of each loop with nothing to do but get in the way of
// a chain of tasks, each of which is synced as soon as it is spawned.
func phases(name, title string, count int) program {
	wide, chain := part{20_000, 200}, part{1000, 2000}
	link := func(_ *forkjoin.Task, rounds int) int { return compute(rounds) }
	phase := func(t *forkjoin.Task) int {
		return flatLoop(t, wide) + repeat(chain.leaves, func() int { return forkjoin.Spawn(t, link, chain.rounds).Sync() })
	}
	return program{
		name: name, title: title, step: roundStep,
		serial: func() int { return repeat(count, func() int { return serialHalve(wide) + serialHalve(chain) }) },
		parallel: func() int {
			return forkjoin.Run(func(t *forkjoin.Task, count int) int { return repeat(count, func() int { return phase(t) }) }, count)
		},
		span: func() int { return count * (wide.rounds + chain.leaves*chain.rounds) },
	}
}
