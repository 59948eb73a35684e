package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A style is one way to run a loop of n items under a context.
type style struct {
	name string
	loop func(ctx context.Context, n int, item func(i int)) error
}

var styles = []style{
	{"`ForTask`", func(ctx context.Context, n int, item func(int)) error {
		return parfor.ForTask(nil, 0, n, func(_ *forkjoin.Task, i int) error { item(i); return nil }, parfor.Context(ctx))
	}},
	{"a goroutine for each CPU", func(ctx context.Context, n int, item func(int)) error {
		var (
			next    atomic.Int64
			running sync.WaitGroup
		)
		for range runtime.GOMAXPROCS(0) {
			running.Go(func() {
				for i := next.Add(1) - 1; i < int64(n) && ctx.Err() == nil; i = next.Add(1) - 1 {
					item(int(i))
				}
			})
		}
		running.Wait()
		return ctx.Err()
	}},
	{"errgroup with a limit", func(ctx context.Context, n int, item func(int)) error {
		g, inner := errgroup.WithContext(ctx)
		g.SetLimit(runtime.GOMAXPROCS(0))
		for i := 0; i < n && inner.Err() == nil; i++ {
			g.Go(func() error { item(i); return nil })
		}
		return errors.Join(g.Wait(), ctx.Err())
	}},
}

// A request is a loop of items that each take that many steps.
type request struct{ items, steps int }

func (q request) serve(s style) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	results := make([]int, q.items)
	if err := s.loop(ctx, q.items, func(i int) { results[i] = work(i, q.steps) }); err != nil {
		return err
	}
	var sum int64
	for _, y := range results {
		sum += int64(y)
	}
	return checkSum(sum, q.items)
}

// A log holds how each request went.
type log struct {
	milliseconds []float64
	errs         []error
	running      sync.WaitGroup
}

func newLog(requests int) *log {
	return &log{milliseconds: make([]float64, requests), errs: make([]error, requests)}
}

// serve runs request i on a new goroutine. Its latency counts from the time that
// arrive returns, so waiting for a CPU is part of it.
func (l *log) serve(i int, q request, s style, arrive func() time.Time) {
	l.running.Go(func() {
		arrived := arrive()
		l.errs[i] = q.serve(s)
		l.milliseconds[i] = time.Since(arrived).Seconds() * 1000
	})
}

func (l *log) figures(throughput float64) ([]float64, error) {
	return []float64{throughput, quantile(l.milliseconds, 0.5), quantile(l.milliseconds, 0.99)}, errors.Join(l.errs...)
}

func (r *run) latencies(name string, results [][]float64) {
	for c, f := range results {
		r.row(name, styles[c].name, fmt.Sprintf("%.0f", f[0]), fmt.Sprintf("%.1f ms", f[1]), fmt.Sprintf("%.1f ms", f[2]))
		name = ""
	}
}

// callers has a thousand requests arrive at once.
func (r *run) callers() error {
	const callers = 1000
	small := request{16, r.steps(time.Microsecond)}
	large := request{100, r.steps(r.sample / 10_000)}
	mixes := []struct {
		name       string
		largeEvery int
	}{{"small", 0}, {"one in ten large", 10}, {"large", 1}}
	r.header("1,000 at once", "Style", "Requests a second", "Median", "99th percentile")
	for _, mix := range mixes {
		results, err := r.race(len(styles), func(c int) ([]float64, error) {
			var (
				start   time.Time
				waiting sync.WaitGroup
			)
			l, gun := newLog(callers), make(chan struct{})
			waiting.Add(callers)
			for i := range callers {
				q := small
				if mix.largeEvery > 0 && i%mix.largeEvery == 0 {
					q = large
				}
				l.serve(i, q, styles[c], func() time.Time { waiting.Done(); <-gun; return start })
			}
			waiting.Wait()
			start = time.Now()
			close(gun)
			l.running.Wait()
			return l.figures(callers / time.Since(start).Seconds())
		})
		if err != nil {
			return err
		}
		r.latencies(mix.name, results)
	}
	return nil
}

// besideBatch has requests arrive at a steady rate while an endless loop, in the
// same style, keeps every CPU busy.
func (r *run) besideBatch() error {
	const interval = 2 * time.Millisecond
	requests := int(max(1, 5*r.sample/interval))
	q, batchSteps := request{50, r.steps(10 * time.Microsecond)}, r.steps(100*time.Microsecond)
	results, err := r.race(len(styles), func(c int) ([]float64, error) {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		var (
			done  atomic.Int64
			batch sync.WaitGroup
		)
		l, start := newLog(requests), time.Now()
		batch.Go(func() {
			_ = styles[c].loop(ctx, 1<<30, func(int) { done.Add(int64(work(1, batchSteps))) }) // it ends by being cancelled
		})
		for i := range requests {
			due := start.Add(time.Duration(i+1) * interval)
			time.Sleep(time.Until(due))
			l.serve(i, q, styles[c], func() time.Time { return due })
		}
		l.running.Wait()
		cancel()
		batch.Wait()
		return l.figures(float64(done.Load()) / time.Since(start).Seconds())
	})
	if err != nil {
		return err
	}
	r.header("500 a second", "Style", "Batch items a second", "Median", "99th percentile")
	r.latencies("beside a batch job", results)
	return nil
}
