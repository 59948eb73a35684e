package main

import (
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// In fibKind the size is n, and the cutoff is the largest n computed serially.
var fibKind = &kind{
	name: "fib",
	form: "Spawn/Sync",
	versions: map[string]version{
		serial: func(_ *forkjoin.Task, j *job) uint64 { return uint64(workload.Fib(j.size)) },
		filch:  func(t *forkjoin.Task, j *job) uint64 { return uint64(fibSpawn(t, j.size)) },
		join:   func(t *forkjoin.Task, j *job) uint64 { return uint64(fibJoin(t, j.size)) },
		naive:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(fibGo(j.size, 1)) },
		tuned:  func(_ *forkjoin.Task, j *job) uint64 { return uint64(fibGo(j.size, j.cutoff)) },
	},
	want:    func(p problem) uint64 { return fibonacci(p.size) },
	forks:   func(p problem) float64 { return float64(fibonacci(p.size+1) - 1) },
	cutoffs: func(problem) []int { return []int{15, 18, 21, 24, 27, 30} },
}

func fibonacci(n int) uint64 {
	var a, b uint64 = 0, 1
	for range n {
		a, b = b, a+b
	}
	return a
}

func fibSpawn(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a := forkjoin.Spawn(t, fibSpawn, n-1)
	b := fibSpawn(t, n-2)
	return a.Sync() + b
}

func fibJoin(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a, b := forkjoin.Join(t, fibJoin, n-1, n-2)
	return a + b
}

func fibGo(n, cutoff int) int {
	if n <= cutoff {
		return workload.Fib(n)
	}
	var wg sync.WaitGroup
	var a int
	wg.Go(func() { a = fibGo(n-1, cutoff) })
	b := fibGo(n-2, cutoff)
	wg.Wait()
	return a + b
}
