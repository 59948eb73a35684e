package forkjoin

import (
	"fmt"
	"runtime"

	"github.com/filch/filch/internal/sched"
)

// A PanicError is what the call that entered a computation panics with when a
// task has panicked. If several have, it describes the first in time, or among the
// calls of one [Join], [Each] or [Do], the first in their order.
//
// It is not a [runtime.Error], even if its value is. [errors.As] finds that.
type PanicError struct {
	Value any    // what was passed to panic
	Stack []byte // the stack of the place that panicked
}

// Error returns the value and the original stack.
func (e *PanicError) Error() string {
	return fmt.Sprintf("forkjoin: a task panicked: %v\n\n%s", e.Value, e.Stack)
}

// Unwrap returns the value if that is an error, and otherwise nil.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

// raise continues a computation's failure in the code that entered it.
func raise(f *sched.Failure) {
	if f.Goexit {
		runtime.Goexit()
	}
	if inner, ok := f.Value.(*PanicError); ok && inner != nil {
		panic(inner)
	}
	panic(&PanicError{Value: f.Value, Stack: f.Stack})
}
