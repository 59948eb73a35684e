package main

import (
	"sync"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// In skynetKind the size and the cutoff are numbers of leaves.
var skynetKind = &kind{
	name: "skynet",
	form: "Spawn/Sync",
	versions: map[string]version{
		serial: func(_ *forkjoin.Task, j *job) uint64 { return uint64(skynetRoot(j).Sum()) },
		filch:  func(t *forkjoin.Task, j *job) uint64 { return uint64(skynetSpawn(t, skynetRoot(j))) },
		naive:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(skynetGo(skynetRoot(j), 1)) },
		tuned:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(skynetGo(skynetRoot(j), int64(j.cutoff))) },
	},
	want: func(p problem) uint64 { return uint64(p.size) * uint64(p.size-1) / 2 },
	forks: func(p problem) float64 {
		return float64(p.size-1) * workload.SkynetFanOut / (workload.SkynetFanOut - 1)
	},
	cutoffs: func(problem) []int { return []int{1e3, 1e4, 1e5, 1e6} },
}

func skynetRoot(j *job) workload.Skynet { return workload.Skynet{Leaves: int64(j.size)} }

func skynetSpawn(t *forkjoin.Task, s workload.Skynet) int64 {
	if s.Leaves == 1 {
		return s.First
	}
	var futures [workload.SkynetFanOut]forkjoin.Future[workload.Skynet, int64]
	for i := range futures {
		futures[i] = forkjoin.Spawn(t, skynetSpawn, s.Child(i))
	}
	var sum int64
	for i := range futures {
		sum += futures[i].Sync()
	}
	return sum
}

func skynetGo(s workload.Skynet, cutoff int64) int64 {
	if s.Leaves <= cutoff {
		return s.Sum()
	}
	var wg sync.WaitGroup
	var sum atomic.Int64
	for i := range workload.SkynetFanOut {
		wg.Go(func() { sum.Add(skynetGo(s.Child(i), cutoff)) })
	}
	wg.Wait()
	return sum.Load()
}
