package forkjoin_test

import (
	"fmt"
	goruntime "runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/filch/filch/forkjoin"
)

//go:noinline
func arithmetic(steps int) error {
	x := uint64(steps)
	for range steps {
		x = x*6364136223846793005 + 1
	}
	if x == 0 {
		return errGroupTask
	}
	return nil
}

func flatGroup(t *forkjoin.Task, limit, leaves, steps int) {
	var g forkjoin.Group
	g.SetLimit(limit)
	for range leaves {
		g.Spawn(t, func(*forkjoin.Task) error { return arithmetic(steps) })
	}
	_ = g.Sync(t)
}

func flatGoroutines(limit, leaves, steps int) {
	var wg sync.WaitGroup
	permits := make(chan struct{}, limit)
	for range leaves {
		if limit > 0 {
			permits <- struct{}{}
		}
		wg.Go(func() {
			if _ = arithmetic(steps); limit > 0 {
				<-permits
			}
		})
	}
	wg.Wait()
}

func recursiveGroup(t *forkjoin.Task, leaves, steps int) error {
	if leaves == 1 {
		return arithmetic(steps)
	}
	var g forkjoin.Group
	g.Spawn(t, func(t *forkjoin.Task) error { return recursiveGroup(t, leaves/2, steps) })
	_ = recursiveGroup(t, leaves/2, steps)
	return g.Sync(t)
}

func recursiveGoroutines(leaves, steps int) {
	if leaves == 1 {
		_ = arithmetic(steps)
		return
	}
	var wg sync.WaitGroup
	wg.Go(func() { recursiveGoroutines(leaves/2, steps) })
	recursiveGoroutines(leaves/2, steps)
	wg.Wait()
}

// BenchmarkGroupShapes reports a group's median time over that of the same code with
// goroutines, and over the ideal: the leaves dealt out to a goroutine for each worker.
func BenchmarkGroupShapes(b *testing.B) {
	for _, size := range []struct{ leaves, steps int }{{1 << 14, 160}, {1 << 10, 16_000}} {
		leaves, steps := size.leaves, size.steps
		race := func(name string, group chore, onNil bool, goroutines func()) {
			b.Run(fmt.Sprintf("steps=%d/%s", steps, name), func(b *testing.B) {
				filch := func() { do(nil, group) }
				if onNil {
					filch = func() { group(nil) }
				}
				raceGroup(b, filch, goroutines, leaves, steps)
			})
		}
		race("recursive", func(t *forkjoin.Task) { _ = recursiveGroup(t, leaves, steps) }, false, func() { recursiveGoroutines(leaves, steps) })
		for _, limit := range []int{0, 2, 16} {
			for _, onNil := range []bool{false, true} {
				race(fmt.Sprintf("limit=%d/nil=%t", limit, onNil), func(t *forkjoin.Task) { flatGroup(t, limit, leaves, steps) },
					onNil, func() { flatGoroutines(limit, leaves, steps) })
			}
		}
	}
}

func raceGroup(b *testing.B, filch, goroutines func(), leaves, steps int) {
	timed := func(fn func()) float64 {
		start := time.Now()
		fn()
		return time.Since(start).Seconds()
	}
	workers := goruntime.GOMAXPROCS(0)
	var overGoroutines, overIdeal []float64
	for b.Loop() {
		took := timed(filch)
		overGoroutines = append(overGoroutines, took/timed(goroutines))
		overIdeal = append(overIdeal, took/timed(func() { flatGoroutines(0, workers, leaves/workers*steps) }))
	}
	for unit, ratios := range map[string][]float64{"/goroutines": overGoroutines, "/ideal": overIdeal} {
		slices.Sort(ratios)
		b.ReportMetric(ratios[len(ratios)/2], unit)
	}
}
