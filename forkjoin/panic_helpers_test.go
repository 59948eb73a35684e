package forkjoin_test

import (
	"fmt"
	goruntime "runtime"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A chore is a task with no argument and no result.
type chore = func(*forkjoin.Task)

func doChore(t *forkjoin.Task, fn chore) int {
	fn(t)
	return 0
}

func idleChore(*forkjoin.Task) {}

func runChore(p *runtime.Pool, fn chore) { forkjoin.Run(doChore, fn, forkjoin.On(p)) }

func spawnChore(t *forkjoin.Task, fn chore) forkjoin.Future[chore, int] {
	return forkjoin.Spawn(t, doChore, fn)
}

// groupChore makes fn a task that a Group accepts.
func groupChore(fn chore) func(*forkjoin.Task) error {
	return func(t *forkjoin.Task) error {
		fn(t)
		return nil
	}
}

// spawnStolen returns once another worker has started fn.
func spawnStolen(t *forkjoin.Task, fn chore) forkjoin.Future[chore, int] {
	started := make(chan struct{})
	f := spawnChore(t, func(t *forkjoin.Task) {
		close(started)
		fn(t)
	})
	<-started
	return f
}

// pairForks holds every way to run two chores in parallel and wait for both.
var pairForks = map[string]func(t *forkjoin.Task, a, b chore){
	"Spawn": func(t *forkjoin.Task, a, b chore) {
		forkjoin.Do(t, func(t *forkjoin.Task) {
			f := spawnChore(t, b)
			a(t)
			f.Sync()
		})
	},
	"unsynced": func(t *forkjoin.Task, a, b chore) {
		forkjoin.Do(t, func(t *forkjoin.Task) {
			spawnChore(t, a)
			spawnChore(t, b)
		})
	},
	"Join": func(t *forkjoin.Task, a, b chore) { forkjoin.Join(t, doChore, a, b) },
	"Do":   func(t *forkjoin.Task, a, b chore) { forkjoin.Do(t, a, b) },
	"Group": func(t *forkjoin.Task, a, b chore) {
		var g forkjoin.Group
		g.Spawn(t, groupChore(a))
		g.Spawn(t, groupChore(b))
		_ = g.Sync(t)
	},
	"For": func(t *forkjoin.Task, a, b chore) {
		parfor.For(t, 0, 2, func(i int) { []chore{a, b}[i](t) }, parfor.Grain(1))
	},
	"Spawn in For": func(t *forkjoin.Task, a, b chore) {
		parfor.For(t, 0, 2, func(i int) { spawnChore(t, []chore{a, b}[i]).Sync() }, parfor.Grain(1))
	},
}

// amongFineForks calls fn where the forks have been so fine that, unless a
// thief comes, the next ones run in place.
func amongFineForks(t *forkjoin.Task, fn chore) {
	older, newer := spawnChore(t, idleChore), spawnChore(t, idleChore)
	var ran atomic.Bool
	mark := func(*forkjoin.Task) { ran.Store(true) }
	for i, inPlace := 0, false; i < 2000 && !inPlace; i++ {
		ran.Store(false)
		f := spawnChore(t, mark)
		inPlace = ran.Load() && i > 0
		f.Sync()
	}
	fn(t)
	newer.Sync()
	older.Sync()
}

// publishNext makes the next forks on t be published, as they are for a worker that
// has blocked.
func publishNext(t *forkjoin.Task) { t.Block(func() {}) }

// An ending is how a goroutine ended. With neither flag set, it was a Goexit.
type ending struct {
	returned, panicked bool
	value              any
}

// inBackground calls fn on a new goroutine, and returns a function that waits
// for its ending. A hang ends the process with every goroutine's stack, since
// the test could not even close its pool.
func inBackground(tb testing.TB, fn func()) (wait func() ending) {
	done := make(chan ending, 1)
	go func() {
		var e ending
		defer func() { done <- e }()
		value := recoveredFrom(func() {
			fn()
			e.returned = true
		})
		e.panicked, e.value = !e.returned, value
	}()
	return func() ending {
		select {
		case e := <-done:
			return e
		case <-time.After(pooltest.Patience):
			debug.SetTraceback("all")
			panic(fmt.Sprint(tb.Name(), " hangs"))
		}
	}
}

func endingOf(tb testing.TB, fn func()) ending { return inBackground(tb, fn)() }

func recoveredFrom(fn func()) (value any) {
	defer func() { value = recover() }()
	fn()
	return nil
}

// finishChore runs fn on p and requires it to return.
func finishChore(tb testing.TB, p *runtime.Pool, fn chore) {
	tb.Helper()
	requireReturns(tb, func() { runChore(p, fn) })
}

func requireReturns(tb testing.TB, fn func()) {
	tb.Helper()
	e := endingOf(tb, fn)
	require.True(tb, e.returned, "panic or Goexit: %v", e.value)
}

func panicErrorOf(tb testing.TB, fn func()) *forkjoin.PanicError {
	tb.Helper()
	e := endingOf(tb, fn)
	require.IsType(tb, &forkjoin.PanicError{}, e.value, "%+v", e)
	return e.value.(*forkjoin.PanicError)
}

// panicErrorAmidGoexit is panicErrorOf for a goroutine that may go on exiting once its
// panic has been recovered.
func panicErrorAmidGoexit(tb testing.TB, fn func()) *forkjoin.PanicError {
	tb.Helper()
	var value any
	endingOf(tb, func() {
		defer func() { value = recover() }()
		fn()
	})
	require.IsType(tb, &forkjoin.PanicError{}, value)
	return value.(*forkjoin.PanicError)
}

// onEveryWorker runs fn in as many overlapping tasks as p has workers.
func onEveryWorker(tb testing.TB, p *runtime.Pool, t *forkjoin.Task, fn func(t *forkjoin.Task, i int)) {
	chores := make([]chore, p.Config().Workers)
	all := pooltest.NewMeeting(tb, len(chores))
	for i := range chores {
		chores[i] = func(t *forkjoin.Task) {
			all.Attend()
			fn(t, i)
		}
	}
	forkjoin.Do(t, chores...)
}

func requireFullWidth(tb testing.TB, p *runtime.Pool) {
	tb.Helper()
	finishChore(tb, p, func(t *forkjoin.Task) { onEveryWorker(tb, p, t, func(*forkjoin.Task, int) {}) })
}

// dawdle gives other goroutines the chance to get ahead, if anything lets them.
func dawdle() {
	for range 200 {
		goruntime.Gosched()
	}
}
