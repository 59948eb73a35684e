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

// maxThrown bounds crew.thrown, where a panic that user code recovers stays.
const maxThrown = 256

func newGoexit() *Failure { return &Failure{Goexit: true, order: failures.Add(1)} }

func earlier(a, b *Failure) *Failure {
	if a == nil || b != nil && b.order < a.order {
		return b
	}
	return a
}

// fail records f, which may be nil, in j unless an earlier failure is there. Jobs
// of a failed join are skipped.
func (j *join) fail(f *Failure) {
	if f == nil {
		return
	}
	for {
		old := j.failure.Load()
		if earlier(old, f) == old || j.failure.CompareAndSwap(old, f) {
			break
		}
	}
	if b := j.batch(); b != nil {
		b.group.cancel(errGroupPanicked)
	}
}

func (j *join) takeFailure() *Failure {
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
	crew := c.lock()
	if len(crew.thrown) == maxThrown {
		crew.thrown = slices.Delete(crew.thrown, 0, 1)
	}
	crew.thrown = append(crew.thrown, f)
	c.mu.Unlock()
	panic(f.Value)
}

// raising calls fn and then gives the failure of j, if any, to raise. If fn ends
// in a Goexit it still does so for a panic, which would otherwise be lost.
func (j *join) raising(raise func(*Failure), fn func()) {
	returned := false
	defer func() {
		if f := j.takeFailure(); f != nil && (returned || !f.Goexit) {
			raise(f)
		}
	}()
	fn()
	returned = true
}

// Rethrow continues f in t.
func (t *Task) Rethrow(f *Failure) { t.comp.rethrow(f) }

// caught describes why the goroutine is unwinding. It is called from a
// deferred function, with what recover returned there. Outside any
// computation c is nil.
func (c *computation) caught(value any) *Failure {
	f := &Failure{Value: value, order: failures.Add(1)}
	goexit, rethrown := inspectUnwinding()
	if goexit {
		f.Goexit = true
		return f
	}
	if rethrown && c != nil {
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
	crew := c.lock()
	defer c.mu.Unlock()
	for i, f := range slices.Backward(crew.thrown) {
		// Comparing reflect.Values compares identity, and works where == on the
		// values would panic or meet a NaN.
		if reflect.ValueOf(f.Value) == reflect.ValueOf(value) {
			crew.thrown = slices.Delete(crew.thrown, i, i+1)
			return f
		}
	}
	return nil
}
