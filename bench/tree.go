package main

import (
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// In treeKind the size is the number of levels, and the cutoff is how many of them fork.
var treeKind = &kind{
	name:  "tree",
	form:  "Spawn/Sync",
	setup: func(j *job) { j.input = workload.NewTree(j.size) },
	versions: map[string]version{
		serial: func(_ *forkjoin.Task, j *job) uint64 { return uint64(treeRoot(j).Sum()) },
		filch:  func(t *forkjoin.Task, j *job) uint64 { return uint64(treeSpawn(t, treeRoot(j))) },
		join:   func(t *forkjoin.Task, j *job) uint64 { return uint64(treeJoin(t, treeRoot(j))) },
		naive:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(treeGo(treeRoot(j), j.size-1)) },
		tuned:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(treeGo(treeRoot(j), j.cutoff)) },
	},
	want: func(p problem) uint64 {
		nodes := uint64(1)<<p.size - 1
		return nodes * (nodes + 1) / 2
	},
	forks:   func(p problem) float64 { return float64(int(1)<<(p.size-1) - 1) },
	cutoffs: func(problem) []int { return []int{0, 1, 3, 5, 7, 9} },
}

func treeRoot(j *job) *workload.Tree { return j.input.(*workload.Tree) }

func treeSpawn(t *forkjoin.Task, n *workload.Tree) int64 {
	if n.Left == nil {
		return n.Value
	}
	left := forkjoin.Spawn(t, treeSpawn, n.Left)
	right := treeSpawn(t, n.Right)
	return n.Value + left.Sync() + right
}

func treeJoin(t *forkjoin.Task, n *workload.Tree) int64 {
	if n.Left == nil {
		return n.Value
	}
	left, right := forkjoin.Join(t, treeJoin, n.Left, n.Right)
	return n.Value + left + right
}

func treeGo(n *workload.Tree, levels int) int64 {
	if levels == 0 || n.Left == nil {
		return n.Sum()
	}
	var wg sync.WaitGroup
	var right int64
	wg.Go(func() { right = treeGo(n.Right, levels-1) })
	left := treeGo(n.Left, levels-1)
	wg.Wait()
	return n.Value + left + right
}
