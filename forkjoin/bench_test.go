package forkjoin_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

const (
	benchN     = 32
	benchForks = 3524577 // of fib(benchN)
)

// interleave runs the contenders in turn and returns each one's median time.
func interleave(b *testing.B, contenders ...func()) []float64 {
	times := make([][]time.Duration, len(contenders))
	for b.Loop() {
		for i, run := range contenders {
			start := time.Now()
			run()
			times[i] = append(times[i], time.Since(start))
		}
	}
	medians := make([]float64, len(times))
	for i, ts := range times {
		slices.Sort(ts)
		medians[i] = float64(ts[len(ts)/2])
	}
	b.ReportMetric(0, "ns/op")
	return medians
}

// BenchmarkFork compares fib with a fork at every call to plain recursion.
func BenchmarkFork(b *testing.B) {
	for _, form := range []struct {
		name string
		fn   func(*forkjoin.Task, int) int
	}{{"Spawn", fib}, {"Join", fibJoin}} {
		b.Run(form.name, func(b *testing.B) {
			one, two := forkjoin.On(pooltest.New(b, 1)), forkjoin.On(pooltest.New(b, 2))
			t := interleave(b,
				func() { sink = fibSerial(benchN) },
				func() { forkjoin.Run(form.fn, benchN, one) },
				func() { forkjoin.Run(form.fn, benchN, two) })
			b.ReportMetric(t[1]/benchForks, "ns/fork")
			b.ReportMetric(t[1]/t[0], "x-serial")
			b.ReportMetric(t[1]/t[2], "speedup-on-2")
			b.ReportMetric(1000*testing.AllocsPerRun(5, func() { forkjoin.Run(form.fn, benchN, one) })/benchForks, "allocs/1000forks")
		})
	}
}

// BenchmarkEager is fib with every fork pushed, on each deque.
func BenchmarkEager(b *testing.B) {
	const n, forks = 25, 121392
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
			var runs []func()
			for _, kind := range pooltest.Kinds {
				on := forkjoin.On(pooltest.New(b, workers, func(c *runtime.Config) { c.Deque, c.Mode = kind, runtime.ModeEager }))
				runs = append(runs, func() { forkjoin.Run(fib, n, on) })
			}
			for i, t := range interleave(b, runs...) {
				b.ReportMetric(t/forks, string(pooltest.Kinds[i])+"-ns/fork")
			}
		})
	}
}

// BenchmarkEnter is a computation that never forks.
func BenchmarkEnter(b *testing.B) {
	b.Run("Run", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			forkjoin.Run(fib, 1)
		}
	})
	b.Run("RunContext", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			_ = forkjoin.RunContext(context.Background(), func(*forkjoin.Task) error { return nil })
		}
	})
}

// BenchmarkGroup is the cost of one task of a group.
func BenchmarkGroup(b *testing.B) {
	const tasks = 500
	b.ReportAllocs()
	for b.Loop() {
		_ = forkjoin.RunContext(context.Background(), func(t *forkjoin.Task) error {
			var g forkjoin.Group
			for range tasks {
				g.Spawn(t, func(*forkjoin.Task) error { return nil })
			}
			return g.Sync(t)
		})
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/tasks, "ns/task")
}

// BenchmarkPending has n children pending before the first Sync, nearly all of
// them in the overflow deque. It reports the heap that they take, and what is
// left of it afterwards.
func BenchmarkPending(b *testing.B) {
	for _, n := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			p := pooltest.New(b, 1, pooltest.Mode(runtime.ModeEager))
			var peak, after float64
			for b.Loop() {
				peak, after = pendingHeap(b, p, n)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/task")
			b.ReportMetric(peak/float64(n), "B/task")
			b.ReportMetric(after/1e6, "MB-after")
		})
	}
}
