package parfor_test

import (
	"fmt"
	"iter"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A setting is one way to come by a task.
type setting struct {
	name   string
	serial bool // everything runs on the calling goroutine
	enter  func(t *testing.T, fn func(*forkjoin.Task))
}

func onPool(workers int, edits ...func(*runtime.Config)) func(*testing.T, func(*forkjoin.Task)) {
	return func(t *testing.T, fn func(*forkjoin.Task)) {
		forkjoin.Run(func(task *forkjoin.Task, _ int) int { fn(task); return 0 }, 0, forkjoin.On(pooltest.New(t, workers, edits...)))
	}
}

var settings = []setting{
	{"nil", false, func(_ *testing.T, fn func(*forkjoin.Task)) { fn(nil) }},
	{"one worker", false, onPool(1)},
	{"two workers", false, onPool(2)},
	{"eight workers", false, onPool(8)},
	{"loop body", false, func(t *testing.T, fn func(*forkjoin.Task)) {
		onPool(3)(t, func(task *forkjoin.Task) { parfor.For(task, 0, 1, func(int) { fn(task) }) })
	}},
	{"eager", false, onPool(3, pooltest.Mode(runtime.ModeEager))},
	{"check", false, onPool(3, pooltest.Mode(runtime.ModeCheck))},
	{"serial", true, onPool(3, pooltest.Mode(runtime.ModeSerial))},
	{"measure", true, func(_ *testing.T, fn func(*forkjoin.Task)) {
		forkjoin.Measure(func(task *forkjoin.Task, _ int) int { fn(task); return 0 }, 0)
	}},
}

func inEachSetting(t *testing.T, serialToo bool, test func(*testing.T, setting)) {
	for _, s := range settings {
		if serialToo || !s.serial {
			t.Run(s.name, func(t *testing.T) { test(t, s) })
		}
	}
}

// everywhere runs test in every setting, and inParallel in those that are not serial.
func everywhere(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	inEachSetting(t, true, func(t *testing.T, s setting) { s.enter(t, func(task *forkjoin.Task) { test(t, task) }) })
}

func inParallel(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	inEachSetting(t, false, func(t *testing.T, s setting) { s.enter(t, func(task *forkjoin.Task) { test(t, task) }) })
}

// naturals yields 0 up to n, or for ever if n is negative.
func naturals(n int) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for i := 0; i != n && yield(i, nil); i++ {
		}
	}
}

func firstNaturals(n int) []int {
	all := []int{}
	for i := range n {
		all = append(all, i)
	}
	return all
}

func unchanged(_ *forkjoin.Task, x int) (int, error) { return x, nil }

// drain returns all that seq yields.
func drain(seq iter.Seq2[int, error]) (values []int, errs []error) {
	values = []int{}
	for x, err := range seq {
		if err != nil {
			errs = append(errs, err)
		} else {
			values = append(values, x)
		}
	}
	return values, errs
}

// faultless yields the values of seq, and fails the test at an error.
func faultless[T any](t *testing.T, seq iter.Seq2[T, error]) iter.Seq[T] {
	return func(yield func(T) bool) {
		seq(func(x T, err error) bool { return assert.NoError(t, err) && yield(x) })
	}
}

// arrive waits for c, and fails the test if it is never closed.
func arrive(t *testing.T, c <-chan struct{}, what string) {
	select {
	case <-c:
	case <-time.After(pooltest.Patience):
		t.Errorf("waited in vain for %s", what)
	}
}

// An occupancy counts the calls that are in progress.
type occupancy struct{ now, most atomic.Int32 }

func (o *occupancy) enter() (leave func()) {
	now := o.now.Add(1)
	for most := o.most.Load(); now > most && !o.most.CompareAndSwap(most, now); most = o.most.Load() {
	}
	return func() { o.now.Add(-1) }
}

// ending calls fn on a new goroutine, and says how that ended.
func ending(fn func()) (how any) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		how = "Goexit"
		defer func() {
			if value := recover(); value != nil {
				how = value
			}
		}()
		fn()
		how = "return"
	}()
	<-done
	return how
}

func itemError(i int) error { return fmt.Errorf("item %d: %w", i, errItem) }

// sumBelow adds up the numbers below n in a loop on task.
func sumBelow(task *forkjoin.Task, n int) int {
	var sum atomic.Int64
	parfor.For(task, 0, n, func(i int) { sum.Add(int64(i)) })
	return int(sum.Load())
}
