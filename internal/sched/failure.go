package sched

import (
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
)

// A panic or a Goexit takes one path, whatever the fork:
//
//  1. The deferred function around the task that failed makes a Failure of it (caught).
//  2. It cancels the task's children, and waits for those that have started (abandon).
//     Cancelled jobs are skipped, so this runs no user code and cannot fail in its turn.
//  3. The failure waits in the task's Join until a sync raises it again (rethrow).
//
// A child that its spawner calls itself has no Join to wait in. Its Guard takes step 3
// at once. Errors are values, and never come here.

// A Failure is a panic or a Goexit on its way from one task to another. It does not
// change once it is made.
type Failure struct {
	Value  any
	Stack  []byte // of the goroutine that panicked, at the panic
	Goexit bool   // there is no panic

	thenGoexit bool   // a later Goexit goes with it, which recovering must not stop
	order      uint64 // in time
}

// failures orders failures in time.
var failures atomic.Uint64

// maxThrown bounds c.thrown, where a panic that user code recovers stays.
const maxThrown = 256

func newGoexit() *Failure { return &Failure{Goexit: true, order: failures.Add(1)} }

// Earlier returns the failure that counts of two, either of which may be nil: the first
// in time, with the Goexit of the other.
func Earlier(a, b *Failure) *Failure {
	if a == nil || b != nil && b.order < a.order {
		a, b = b, a
	}
	return a.Hiding(b)
}

// Hiding returns f in place of other. Nothing hides a Goexit.
func (f *Failure) Hiding(other *Failure) *Failure {
	switch {
	case !other.exits() || f.exits():
		return f
	case f == nil:
		return newGoexit()
	}
	both := *f
	both.thenGoexit = true
	return &both
}

func (f *Failure) exits() bool { return f != nil && (f.Goexit || f.thenGoexit) }

// Fail records f, which may be nil, in j. The jobs of a failed Join are skipped.
func (j *Join) Fail(f *Failure) {
	if f == nil {
		return
	}
	j.record(f)
	j.stopLater()
	if set := j.set(); set != nil {
		set.Cancel(f)
	}
}

func (j *Join) record(f *Failure) {
	for {
		old := j.failure.Load()
		if first := Earlier(old, f); first == old || j.failure.CompareAndSwap(old, first) {
			return
		}
	}
}

// Failed reports whether j has a failure.
func (j *Join) Failed() bool { return j.failure.Load() != nil }

func (j *Join) takeFailure() *Failure {
	if j.failure.Load() == nil {
		return nil
	}
	f := j.failure.Swap(nil)
	if f != nil && f.Value == stopped.Value {
		return (*Failure)(nil).Hiding(f)
	}
	return f
}

// A Guard covers the children that a Task publishes while it calls user code, so that
// none is left running if that fails. Its maker defers Raise and then Unwind.
type Guard struct {
	mark    uint64
	ended   bool
	depth   int32    // of the gauge, before
	failure *Failure // from Unwind to Raise
}

func (t *Task) guard(mark uint64) Guard { return Guard{mark: mark, depth: t.entered().gauge.Depth} }

// Unwind abandons the children spawned under g, unless that has ended.
func (t *Task) Unwind(g *Guard) {
	if g.ended {
		return
	}
	if t.entered().gauge.Depth = g.depth; t.hasChildren(g.mark) {
		g.failure = t.unwound(g.mark, recover())
	}
}

// Raise continues the failure that Unwind has stopped. Until Unwind has returned, the
// stack is as deep as where the panic began, and a new panic would walk all of it again.
func (t *Task) Raise(g *Guard) {
	if g.failure != nil {
		t.comp.rethrow(g.failure)
	}
}

// unwound abandons the children since mark, for a deferred function that has recovered
// value. It returns the failure to raise, or nil if that is the Goexit under way.
func (t *Task) unwound(mark uint64, value any) *Failure {
	own := t.comp.caught(value)
	if f := t.abandon(mark, own); !f.Goexit || !own.Goexit {
		return f
	}
	return nil
}

// fail is unwound for a failure that is recorded rather than raised. record is called
// before the wait as well, so that others can stop.
func (t *Task) fail(mark uint64, value any, record func(*Failure)) {
	own := t.comp.caught(value)
	record(own)
	record(t.abandon(mark, own))
}

// abandon ends the children spawned since mark by a task that failed with f: those
// that have not started never will, and the others are waited for. It returns the
// failure that counts.
func (t *Task) abandon(mark uint64, f *Failure) *Failure {
	if t.comp.workers.Aborted() || !t.hasChildren(mark) {
		return f
	}
	for j := t.newest; j != nil && j.seq > mark; j = j.older {
		if j.inOrder && j.state != ran {
			j.stop()
		}
	}
	t.dropShares()
	for j := t.newest; j != nil && j.seq > mark; j = j.older {
		j.Fail(f)
	}
	for j := t.newest; j != nil && j.seq > mark; j = t.newest {
		f = Earlier(f, t.sync(j, abandoned))
	}
	return f
}

// Await is a sync of Joins that no Guard covers. wait waits for them, and Await gives
// the failure that it returns to leave. If wait runs a job that calls Goexit, that job's
// Join has failed and has nothing left to run; wait is then called again on the way out.
func Await(leave func(*Failure), wait func() *Failure) {
	returned := false
	defer func() {
		if !returned {
			raise(wait(), true, leave)
		}
	}()
	f := wait()
	returned = true
	Raise(f, leave)
}

// Raise continues f, which may be nil, through leave. That is given a panic or a Goexit,
// never both, and does not return.
func Raise(f *Failure, leave func(*Failure)) { raise(f, false, leave) }

// raise is Raise for a goroutine that may be exiting already.
func raise(f *Failure, exiting bool, leave func(*Failure)) {
	switch {
	case f == nil, f.Goexit && exiting:
	case f.thenGoexit:
		// Whoever recovers this panic goes on exiting.
		defer leave(&Failure{Value: f.Value, Stack: f.Stack, order: f.order})
		if !exiting {
			runtime.Goexit()
		}
	default:
		leave(f)
	}
}

// Rethrow continues f in t.
func (t *Task) Rethrow(f *Failure) { t.comp.rethrow(f) }

func (c *computation) rethrow(f *Failure) { Raise(f, c.throw) }

// throw continues f on the calling goroutine. User code sees the original value, so
// the original stack waits in c until caught claims it.
//
//go:noinline
func (c *computation) throw(f *Failure) {
	if f.Goexit {
		runtime.Goexit()
	}
	c.workers.Lock()
	if len(c.thrown) == maxThrown {
		c.thrown = slices.Delete(c.thrown, 0, 1)
	}
	c.thrown = append(c.thrown, f)
	c.workers.Unlock()
	panic(f.Value)
}

// Caught is caught for a goroutine that works for t and runs no job.
func (t *Task) Caught(value any) *Failure { return t.comp.caught(value) }

// caught describes why the goroutine is unwinding. It is called from a
// deferred function, with what recover returned there.
func (c *computation) caught(value any) *Failure {
	goexit, rethrown := inspectUnwinding()
	if goexit {
		return newGoexit()
	}
	if rethrown {
		if original := c.claimThrown(value); original != nil {
			return original
		}
	}
	return &Failure{Value: value, order: failures.Add(1), Stack: debug.Stack()}
}

// inspectUnwinding reads the top of the stack. A nil from recover would not do
// to tell a Goexit, because GODEBUG=panicnil=1 gives the same for panic(nil).
func inspectUnwinding() (goexit, rethrown bool) {
	var pcs [32]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs[:])])
	panicking := false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		switch name := frame.Function; {
		case name == "runtime.Goexit" && !panicking:
			return true, false
		case name == "runtime.gopanic":
			panicking = true
		case strings.HasSuffix(name, "/sched.(*computation).throw"):
			return false, true
		}
	}
	return false, false
}

// claimThrown finds the failure last thrown with this very value.
func (c *computation) claimThrown(value any) *Failure {
	c.workers.Lock()
	defer c.workers.Unlock()
	for i, f := range slices.Backward(c.thrown) {
		// Comparing reflect.Values compares identity, and works where == on the
		// values would panic or meet a NaN.
		if reflect.ValueOf(f.Value) == reflect.ValueOf(value) {
			c.thrown = slices.Delete(c.thrown, i, i+1)
			return f
		}
	}
	return nil
}
