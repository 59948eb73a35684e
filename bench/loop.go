package main

import (
	"runtime"
	"sync"

	"github.com/sourcegraph/conc/iter"
	"golang.org/x/sync/errgroup"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
	"github.com/filch/filch/parfor"
)

// In loopKind the size is the number of floats, and the cutoff is the most that
// one goroutine takes.
var loopKind = &kind{
	name: "loop",
	form: "Range",
	setup: func(j *job) {
		x := make([]float64, j.size)
		j.input = x
		j.reset = func() {
			for i := range x {
				x[i] = float64(i)
			}
		}
		// Repeated calls drive every element to 2, which would hide a skipped or
		// repeated iteration, so the answer is that of one call on fresh input.
		j.answer = func(_ uint64, call func() uint64) uint64 {
			j.reset()
			call()
			return digestFloats(x)
		}
	},
	versions: map[string]version{
		serial: inPlace(func(_ *forkjoin.Task, x []float64, _ int) { relax(x) }),
		filch: inPlace(func(t *forkjoin.Task, x []float64, _ int) {
			parfor.Range(t, 0, len(x), func(lo, hi int) { relax(x[lo:hi]) })
		}),
		limitOf8: inPlace(func(t *forkjoin.Task, x []float64, _ int) {
			parfor.Range(t, 0, len(x), func(lo, hi int) { relax(x[lo:hi]) }, parfor.Limit(8))
		}),
		forEach: inPlace(func(t *forkjoin.Task, x []float64, _ int) {
			parfor.For(t, 0, len(x), func(i int) { x[i] = x[i]*0.5 + 1 })
		}),
		naive:    inPlace(loopNaive),
		tuned:    inPlace(loopTuned),
		errGroup: inPlace(loopErrgroup),
		conc: inPlace(func(_ *forkjoin.Task, x []float64, _ int) {
			iter.ForEach(x, func(x *float64) { *x = *x*0.5 + 1 })
		}),
	},
	cutoffs: func(p problem) []int { return []int{p.size / 20, p.size / 8, p.size / 4, p.size / 2, p.size} },
}

// relax gives every version that works on ranges the same machine code: the
// speed of so short a loop depends on its alignment.
//
//go:noinline
func relax(x []float64) { workload.Relax(x) }

func loopNaive(_ *forkjoin.Task, x []float64, _ int) {
	var wg sync.WaitGroup
	for i := range x {
		wg.Go(func() { x[i] = x[i]*0.5 + 1 })
	}
	wg.Wait()
}

func loopTuned(_ *forkjoin.Task, x []float64, cutoff int) {
	if len(x) <= cutoff {
		relax(x)
		return
	}
	var wg sync.WaitGroup
	for lo := 0; lo < len(x); lo += cutoff {
		part := x[lo:min(lo+cutoff, len(x))]
		wg.Go(func() { relax(part) })
	}
	wg.Wait()
}

// loopErrgroup gives each processor an equal part.
func loopErrgroup(_ *forkjoin.Task, x []float64, _ int) {
	var g errgroup.Group
	parts := runtime.GOMAXPROCS(0)
	for i := range parts {
		g.Go(func() error {
			relax(x[len(x)*i/parts : len(x)*(i+1)/parts])
			return nil
		})
	}
	_ = g.Wait() // no part fails
}
