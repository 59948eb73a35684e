package main

import (
	"slices"
	"strings"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

var utsTrees = map[string]*workload.UTS{
	"t1": workload.T1, "t1-small": workload.T1Small,
	"t3": workload.T3, "t3-small": workload.T3Small,
	"t3l": workload.T3L,
}

// In utsKind the shape names the tree. For the cutoff, see utsTuned.
var utsKind = &kind{
	name: "uts",
	form: "Spawn/Sync",
	versions: map[string]version{
		serial: func(_ *forkjoin.Task, j *job) uint64 { return utsAnswer(workload.Count(utsRoot(j))) },
		filch:  func(t *forkjoin.Task, j *job) uint64 { return utsAnswer(utsSpawn(t, utsRoot(j))) },
		naive:  func(_ *forkjoin.Task, j *job) uint64 { return utsAnswer(utsNaive(utsRoot(j))) },
		tuned:  func(_ *forkjoin.Task, j *job) uint64 { return utsAnswer(utsTuned(j)) },
	},
	want:  func(p problem) uint64 { return utsAnswer(utsTrees[p.shape].Size) },
	forks: func(p problem) float64 { return float64(utsTrees[p.shape].Size.Nodes - 1) },
	cutoffs: func(p problem) []int {
		if p.geometric() {
			return []int{2, 3, 4, 5, 6}
		}
		return []int{64, 128, 192, 256, 384, 512}
	},
}

func (p problem) geometric() bool { return strings.HasPrefix(p.shape, "t1") }

func utsRoot(j *job) workload.Node { return utsTrees[j.shape].Root() }

func utsAnswer(s workload.Size) uint64 { return uint64(s.Nodes)*100_000 + uint64(s.Depth) }

func utsSpawn(t *forkjoin.Task, n workload.Node) workload.Size {
	size, children := n.Size(), n.Children()
	if children == 0 {
		return size
	}
	// The futures of all but the widest nodes fit on the stack.
	futures := slices.Grow(make([]forkjoin.Future[workload.Node, workload.Size], 0, 32), children)
	for i := range children {
		futures = append(futures, forkjoin.Spawn(t, utsSpawn, n.Child(i)))
	}
	for _, f := range futures {
		size = size.Add(f.Sync())
	}
	return size
}

// utsTuned forks in the top cutoff levels of a geometric tree. That cannot
// balance a binomial tree, most of which hangs from one node at any shallow
// depth, so there it forks at every level that is a multiple of the cutoff.
func utsTuned(j *job) workload.Size {
	if j.geometric() {
		return utsGoTop(utsRoot(j), j.cutoff)
	}
	return utsGoEvery(utsRoot(j), j.cutoff, 0)
}

func utsGoTop(n workload.Node, levels int) workload.Size {
	if levels == 0 {
		return workload.Count(n)
	}
	return utsFork(n, func(child workload.Node) workload.Size { return utsGoTop(child, levels-1) })
}

func utsGoEvery(n workload.Node, period, untilFork int) workload.Size {
	if untilFork == 0 {
		return utsFork(n, func(child workload.Node) workload.Size { return utsGoEvery(child, period, period-1) })
	}
	size := n.Size()
	for i := range n.Children() {
		size = size.Add(utsGoEvery(n.Child(i), period, untilFork-1))
	}
	return size
}

func utsNaive(n workload.Node) workload.Size { return utsFork(n, utsNaive) }

// utsFork searches each child of n on a goroutine of its own.
func utsFork(n workload.Node, search func(workload.Node) workload.Size) workload.Size {
	size, children := n.Size(), n.Children()
	if children == 0 {
		return size
	}
	var wg sync.WaitGroup
	sizes := make([]workload.Size, children)
	for i := range sizes {
		child := n.Child(i)
		wg.Go(func() { sizes[i] = search(child) })
	}
	wg.Wait()
	for _, s := range sizes {
		size = size.Add(s)
	}
	return size
}
