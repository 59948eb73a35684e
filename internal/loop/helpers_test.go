//go:build !modelcheck

package loop_test

import (
	"errors"
	"fmt"
	"iter"
	"math"
	goruntime "runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// Only loops on nil go on the board, so these tests use the default pool. They size it by
// GOMAXPROCS, and have a process in which nothing else runs.

// endless is more items than a test could wait for.
const endless = min(1<<40, math.MaxInt)

var errEnough = errors.New("enough")

// A form calls item for each index below n, by one of the loops on nil.
type form func(n int, item func(i int), opts ...parfor.Option)

// boardForms start with no computation, and taskForms with one that is listed on the board.
var (
	boardForms = map[string]form{
		"For": func(n int, item func(int), opts ...parfor.Option) { parfor.For(nil, 0, n, item, opts...) },
		"Range": func(n int, item func(int), opts ...parfor.Option) {
			parfor.Range(nil, 0, n, func(i, _ int) { item(i) }, append([]parfor.Option{parfor.Grain(1)}, opts...)...)
		},
		"ForErr": func(n int, item func(int), opts ...parfor.Option) {
			_ = parfor.ForErr(nil, 0, n, func(i int) error { item(i); return nil }, opts...)
		},
	}
	taskForms = map[string]form{
		"ForTask": func(n int, item func(int), opts ...parfor.Option) {
			_ = parfor.ForTask(nil, 0, n, func(_ *forkjoin.Task, i int) error { item(i); return nil }, opts...)
		},
		"ForWorker": func(n int, item func(int), opts ...parfor.Option) {
			_ = parfor.ForWorker(nil, 0, n, func(_ *forkjoin.Task, items iter.Seq[int]) error {
				for i := range items {
					item(i)
				}
				return nil
			}, opts...)
		},
	}
)

func slots() *workers.Pool { return (*sched.Pool)(runtime.Default()).Slots() }

// withWorkers sets the size of the default pool for a test, which has to leave it idle.
func withWorkers(t *testing.T, n int) {
	before := goruntime.GOMAXPROCS(n)
	t.Cleanup(func() {
		until(t, "an idle pool", slots().Idle)
		goruntime.GOMAXPROCS(before)
	})
	if c := runtime.Default().Config(); c.Workers != n || c.Mode == runtime.ModeSerial || c.Mode == runtime.ModeCheck {
		t.Skip("the environment keeps the default pool from following GOMAXPROCS")
	}
}

// eachForm runs test for all the forms in the sets, on two workers and on four.
func eachForm(t *testing.T, test func(t *testing.T, loop form, workers int), sets ...map[string]form) {
	for _, set := range sets {
		for name, loop := range set {
			for _, workers := range []int{2, 4} {
				t.Run(fmt.Sprint(name, "/workers=", workers), func(t *testing.T) {
					withWorkers(t, workers)
					test(t, loop, workers)
				})
			}
		}
	}
}

func nap() { time.Sleep(100 * time.Microsecond) }

// until waits for something that should happen soon.
func until(t *testing.T, what string, happened func() bool) {
	for start := time.Now(); !happened(); nap() {
		if time.Since(start) > pooltest.Patience {
			t.Errorf("waited in vain for %s", what)
			return
		}
	}
}

// An ending is how a goroutine ended: "return", "Goexit", or the value of its panic.
type ending any

// background calls fn on a new goroutine. A hang ends the process with every goroutine's stack.
func background(fn func()) (wait func() ending) {
	done := make(chan ending, 1)
	go func() {
		var how ending = "Goexit"
		defer func() {
			if value := recover(); value != nil {
				how = value
			}
			done <- how
		}()
		fn()
		how = "return"
	}()
	return func() ending {
		select {
		case how := <-done:
			return how
		case <-time.After(2 * pooltest.Patience):
			debug.SetTraceback("all")
			panic("a loop hangs")
		}
	}
}

// repeat runs an endless loop until item returns true. Only a panic can end every form.
func repeat(t *testing.T, what string, loop form, item func() (enough bool), opts ...parfor.Option) {
	defer func() {
		err, _ := recover().(error)
		assert.ErrorIs(t, err, errEnough)
	}()
	start := time.Now()
	loop(endless, func(int) {
		if time.Since(start) > pooltest.Patience {
			t.Errorf("waited in vain for %s", what)
		} else if !item() {
			return
		}
		panic(errEnough)
	}, opts...)
}

// meet runs a loop that needs that many workers at once.
func meet(t *testing.T, loop form, workers int) {
	all := pooltest.NewMeeting(t, workers)
	loop(workers, func(int) { all.Attend() })
}

// eachOnce runs a loop of n items, each of which must be called once, before it returns.
func eachOnce(t *testing.T, loop form, n int, item func(i int), opts ...parfor.Option) {
	calls := make([]byte, n)
	loop(n, func(i int) { item(i); calls[i]++ }, opts...)
	if i := slices.IndexFunc(calls, func(c byte) bool { return c != 1 }); i >= 0 {
		t.Errorf("item %d of %d was called %d times", i, n, calls[i])
	}
}

func nothing(int) {}

// moved returns a function that reports whether a computation has begun since.
func moved() func() bool {
	before := slots().Opened()
	return func() bool { return slots().Opened() > before }
}

// An occupancy counts the calls that are in progress.
type occupancy struct{ now, most atomic.Int32 }

func (o *occupancy) enter() (leave func()) {
	now := o.now.Add(1)
	for most := o.most.Load(); now > most && !o.most.CompareAndSwap(most, now); most = o.most.Load() {
	}
	return func() { o.now.Add(-1) }
}
