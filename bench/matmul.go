package main

import (
	"math"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// In matmulKind the size and the cutoff are orders of matrices.
var matmulKind = &kind{
	name: "matmul",
	form: "Spawn/Sync",
	once: true,
	setup: func(j *job) {
		p := workload.NewProduct(j.size)
		j.input = p
		j.reset = func() { clear(p.Result()) }
		j.answer = func(uint64, func() uint64) uint64 { return digestFloats(p.Result()) }
	},
	versions: map[string]version{
		serial: inPlace(func(_ *forkjoin.Task, p workload.Product, _ int) { p.Multiply() }),
		filch:  inPlace(func(t *forkjoin.Task, p workload.Product, _ int) { matmulSpawn(t, p) }),
		naive:  inPlace(func(_ *forkjoin.Task, p workload.Product, _ int) { matmulGo(p, workload.LeafOrder) }),
		tuned:  inPlace(func(_ *forkjoin.Task, p workload.Product, cutoff int) { matmulGo(p, cutoff) }),
	},
	// Each job that is not a leaf spawns its eight parts.
	forks:   func(p problem) float64 { return (math.Pow(float64(p.size/workload.LeafOrder), 3) - 1) * 8 / 7 },
	cutoffs: func(problem) []int { return []int{32, 64, 128, 256, 512} },
}

func matmulSpawn(t *forkjoin.Task, p workload.Product) (done struct{}) {
	if p.Order() == workload.LeafOrder {
		p.Multiply()
		return done
	}
	for half := range 2 {
		var futures [4]forkjoin.Future[workload.Product, struct{}]
		for quadrant := range futures {
			futures[quadrant] = forkjoin.Spawn(t, matmulSpawn, p.Part(half, quadrant))
		}
		for _, f := range futures {
			f.Sync()
		}
	}
	return done
}

func matmulGo(p workload.Product, cutoff int) {
	if p.Order() <= cutoff {
		p.Multiply()
		return
	}
	for half := range 2 {
		var wg sync.WaitGroup
		for quadrant := range 4 {
			wg.Go(func() { matmulGo(p.Part(half, quadrant), cutoff) })
		}
		wg.Wait()
	}
}
