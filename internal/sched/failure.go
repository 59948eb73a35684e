package sched

import (
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
)

// A Failure is a panic or a Goexit on its way from one task to another.
type Failure struct {
	Value  any
	Stack  []byte // of the goroutine that panicked, at the panic
	Goexit bool
	order  uint64
}

// failures orders failures in time.
var failures atomic.Uint64

// maxThrown bounds c.thrown, where a panic that user code recovers stays.
const maxThrown = 256

func newGoexit() *Failure { return &Failure{Goexit: true, order: failures.Add(1)} }

func earlier(a, b *Failure) *Failure {
	if a == nil || b != nil && b.order < a.order {
		return b
	}
	return a
}

// Fail records f, which may be nil, in j unless an earlier failure is there. Jobs
// of a failed Join are skipped.
func (j *Join) Fail(f *Failure) {
	if f == nil {
		return
	}
	for {
		old := j.failure.Load()
		if earlier(old, f) == old || j.failure.CompareAndSwap(old, f) {
			break
		}
	}
	if set := j.set(); set != nil {
		set.Cancel(f)
	}
}

// Failed reports whether j has a failure.
func (j *Join) Failed() bool { return j.failure.Load() != nil }

func (j *Join) takeFailure() *Failure {
	if j.failure.Load() == nil {
		return nil
	}
	return j.failure.Swap(nil)
}

// rethrow continues f on the calling goroutine. User code sees the original
// value, so the original stack waits in c until caught claims it.
//
//go:noinline
func (c *computation) rethrow(f *Failure) {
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

// raise gives f, which may be nil, to leave. It is called from a deferred function,
// and unless returned is set, a Goexit is under way. That need not be repeated,
// but a panic would be lost.
func raise(f *Failure, returned bool, leave func(*Failure)) {
	if f != nil && (returned || !f.Goexit) {
		leave(f)
	}
}

// Collect calls fn until it returns, even through a Goexit, and then gives leave
// the earliest failure that fn has noted.
func Collect(leave func(*Failure), fn func(note func(*Failure))) {
	var (
		first    *Failure
		returned bool
	)
	defer func() { raise(first, returned, leave) }()
	insist(func() { fn(func(f *Failure) { first = earlier(first, f) }) }, nil)
	returned = true
}

// insist calls fn until it returns. If fn runs a job that calls Goexit, it is
// called again on the goroutine's way out, unless c is beyond repair.
func insist(fn func(), c *computation) {
	returned := false
	defer func() {
		if !returned {
			if goexit, _ := inspectUnwinding(); goexit {
				insist(fn, c)
			}
		}
	}()
	if c == nil || !c.workers.Aborted() {
		fn()
	}
	returned = true
}

func (c *computation) insist(fn func()) { insist(fn, c) }

// Rethrow continues f in t.
func (t *Task) Rethrow(f *Failure) { t.comp.rethrow(f) }

// Caught is caught for a goroutine that works for t and runs no job.
func (t *Task) Caught(value any) *Failure { return t.comp.caught(value) }

// caught describes why the goroutine is unwinding. It is called from a
// deferred function, with what recover returned there.
func (c *computation) caught(value any) *Failure {
	f := &Failure{Value: value, order: failures.Add(1)}
	goexit, rethrown := inspectUnwinding()
	if goexit {
		f.Goexit = true
		return f
	}
	if rethrown {
		if original := c.claimThrown(value); original != nil {
			return original
		}
	}
	f.Stack = debug.Stack()
	return f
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
		case strings.HasSuffix(name, "/sched.(*computation).rethrow"):
			return false, true
		}
	}
	return false, false
}

// claimThrown finds the failure last rethrown with this very value.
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

const (
	misuse = "a *Task was used by a goroutine that it does not belong to. Pass the *Task that your function was given, " +
		"not one captured from outside. FORKJOIN_MODE=check shows where"
	misusePanic = "forkjoin: " + misuse
)

// enter and leave bracket each change to a Task, and so notice two goroutines at it,
// as Go does for a map. They order nothing: a correct program has only one goroutine
// here. The test and set is atomic all the same: with a plain one, two goroutines can
// get in unnoticed and lose a job, which hangs.
func (t *Task) enter() *worker {
	w := t.worker
	if w == nil || t.loan != nil && !t.loan.shares.only || !t.tryEnter() {
		t.Misused()
	}
	return w
}

func (t *Task) tryEnter() bool {
	return !t.comp.workers.Aborted() && atomic.CompareAndSwapUint32(&t.busy, 0, 1)
}

func (t *Task) leave() {
	if t.busy == 0 {
		t.Misused()
	}
	t.busy = 0
}

// entered returns t's worker, which only misuse can have taken away.
func (t *Task) entered() *worker {
	w := t.worker
	if w == nil {
		t.Misused()
	}
	return w
}

// Misused gives up the computation. Its lists may be broken, so nothing more is
// waited for, every slow path panics, and none of its deques is used again.
func (t *Task) Misused() {
	t.comp.workers.Abort()
	t.comp.Interrupt()
	panic(misusePanic)
}
