package main

import (
	"sync"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// queensSolutions is indexed by the size of the board.
var queensSolutions = [...]uint64{1, 1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2_680, 14_200, 73_712, 365_596}

// In queensKind the size is n, and the cutoff is the number of rows that fork.
var queensKind = &kind{
	name: "nqueens",
	form: "Spawn/Sync",
	versions: map[string]version{
		serial: func(_ *forkjoin.Task, j *job) uint64 { return uint64(workload.NewBoard(j.size).Solutions()) },
		filch:  func(t *forkjoin.Task, j *job) uint64 { return uint64(queensSpawn(t, workload.NewBoard(j.size))) },
		naive:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(queensGo(workload.NewBoard(j.size), j.size)) },
		tuned:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(queensGo(workload.NewBoard(j.size), j.cutoff)) },
	},
	want:    func(p problem) uint64 { return queensSolutions[p.size] },
	forks:   func(p problem) float64 { return float64(placements(workload.NewBoard(p.size))) },
	cutoffs: func(problem) []int { return []int{1, 2, 3, 4} },
}

func placements(b workload.Board) int {
	count := 0
	for free := b.Free(); free != 0; free &= free - 1 {
		count += 1 + placements(b.Place(free&-free))
	}
	return count
}

func queensSpawn(t *forkjoin.Task, b workload.Board) int {
	if b.Full() {
		return 1
	}
	free := b.Free()
	if free == 0 {
		return 0
	}
	futures := make([]forkjoin.Future[workload.Board, int], 0, len(queensSolutions)-1)
	for ; free != 0; free &= free - 1 {
		futures = append(futures, forkjoin.Spawn(t, queensSpawn, b.Place(free&-free)))
	}
	count := 0
	for _, f := range futures {
		count += f.Sync()
	}
	return count
}

func queensGo(b workload.Board, rows int) int {
	if rows == 0 || b.Free() == 0 {
		return b.Solutions()
	}
	var wg sync.WaitGroup
	var count atomic.Int64
	for free := b.Free(); free != 0; free &= free - 1 {
		next := b.Place(free & -free)
		wg.Go(func() { count.Add(int64(queensGo(next, rows-1))) })
	}
	wg.Wait()
	return int(count.Load())
}
