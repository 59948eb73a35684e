package main

import (
	"fmt"
	"iter"
	"runtime"
	"sync"
	"time"

	"github.com/destel/rill"
	concstream "github.com/sourcegraph/conc/stream"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A mapper gives use the result of fn for each element of in.
type mapper struct {
	name    string
	ordered bool
	run     func(in iter.Seq[int], fn func(int) int, use func(int))
}

func filchStream(opts ...parfor.Option) func(iter.Seq[int], func(int) int, func(int)) {
	return func(in iter.Seq[int], fn func(int) int, use func(int)) {
		source := func(yield func(int, error) bool) { in(func(x int) bool { return yield(x, nil) }) }
		for y, err := range parfor.Stream(nil, source, func(_ *forkjoin.Task, x int) (int, error) { return fn(x), nil }, opts...) {
			if err == nil { // or else the sum will be wrong
				use(y)
			}
		}
	}
}

var mappers = []mapper{
	{"a serial loop", true, func(in iter.Seq[int], fn func(int) int, use func(int)) {
		for x := range in {
			use(fn(x))
		}
	}},
	{"`Stream`", true, filchStream()},
	{"`Stream`, `Unordered`", false, filchStream(parfor.Unordered())},
	{"`Stream`, `Limit(8)`", true, filchStream(parfor.Limit(8))},
	{"`MapSeq`", true, func(in iter.Seq[int], fn func(int) int, use func(int)) {
		for y := range parfor.MapSeq(nil, in, 0, fn) {
			use(y)
		}
	}},
	{"rill's `OrderedMap`", true, func(in iter.Seq[int], fn func(int) int, use func(int)) {
		for y := range rill.OrderedMap(rill.FromSeq(in, nil), runtime.GOMAXPROCS(0), func(x int) (int, error) { return fn(x), nil }) {
			use(y.Value)
		}
	}},
	{"conc's `stream`", true, func(in iter.Seq[int], fn func(int) int, use func(int)) {
		s := concstream.New().WithMaxGoroutines(runtime.GOMAXPROCS(0))
		for x := range in {
			s.Go(func() concstream.Callback {
				y := fn(x)
				return func() { use(y) }
			})
		}
		s.Wait()
	}},
	{"workers between channels, unordered", false, betweenChannels},
}

// betweenChannels buffers as many elements as Stream does.
func betweenChannels(in iter.Seq[int], fn func(int) int, use func(int)) {
	workers := runtime.GOMAXPROCS(0)
	xs, ys := make(chan int, 32*workers), make(chan int, 32*workers)
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for x := range xs {
				ys <- fn(x)
			}
		})
	}
	go func() {
		for x := range in {
			xs <- x
		}
		close(xs)
		running.Wait()
		close(ys)
	}()
	for y := range ys {
		use(y)
	}
}

// time returns the nanoseconds that m takes for each of n elements.
func (m mapper) time(n, steps int) (float64, error) {
	var (
		sum      int64
		next     int
		disorder bool
	)
	start := time.Now()
	m.run(func(yield func(int) bool) {
		for i := 0; i < n && yield(i); i++ {
		}
	}, func(x int) int { return work(x, steps) }, func(y int) {
		sum, disorder = sum+int64(y), disorder || y != next
		next++
	})
	if m.ordered && disorder {
		return 0, fmt.Errorf("%s: the results were out of order", m.name)
	}
	return float64(time.Since(start)) / float64(n), checkSum(sum, n)
}

// streams times elements that cost nothing, and gives the speedup on others.
func (r *run) streams() error {
	costs := []time.Duration{0, time.Microsecond, 10 * time.Microsecond, 100 * time.Microsecond}
	cells := make([][]string, len(mappers))
	columns := []string{"", "No work"}
	for _, cost := range costs {
		n := int(max(1, r.sample/(cost+time.Microsecond)))
		results, err := r.race(len(mappers), func(c int) ([]float64, error) {
			each, err := mappers[c].time(n, r.steps(cost))
			return []float64{each}, err
		})
		if err != nil {
			return err
		}
		if cost > 0 {
			columns = append(columns, fmt.Sprintf("Speedup at %d µs", cost.Microseconds()))
		}
		for c, figures := range results {
			cell := fmt.Sprintf("%.2f", results[0][0]/figures[0])
			if cost == 0 {
				cell = fmt.Sprintf("%.0f ns", figures[0])
			}
			cells[c] = append(cells[c], cell)
		}
	}
	r.header(columns...)
	for c, m := range mappers {
		r.row(append([]string{m.name}, cells[c]...)...)
	}
	return nil
}
