package stress_test

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/filch/filch/forkjoin"
)

// A thrown is a panic on its way up.
type thrown struct {
	origin  *node
	wrapped bool // it has left a computation, and is a *PanicError
}

func (p thrown) String() string { return fmt.Sprintf("%v (wrapped: %t)", p.origin, p.wrapped) }

// describePanic returns the thrown that a recovered value is, or else a string.
func describePanic(value any) any {
	err, wrapped := value.(*forkjoin.PanicError)
	if wrapped {
		// On nil, the panic of a source reaches the consumer as a bare value. So does any that leaves a coroutine.
		origin, _ := err.Value.(*node)
		bare := origin != nil && origin.op == opStream && origin.onNil || bytes.Contains(err.Stack, []byte("iter.Pull2"))
		if !bare && !bytes.Contains(err.Stack, []byte("stress_test.throw(")) {
			return fmt.Sprint("a PanicError without the stack of throw: ", err)
		}
		value = err.Value
	}
	if origin, ok := value.(*node); ok {
		return thrown{origin, wrapped}
	}
	return fmt.Sprint(value)
}

// An outcome is how a node may end: with value, or if there are panics, with
// any one of them.
type outcome struct {
	value   uint64
	panics  []thrown
	skipped *node // one that never ran, which needs an excuse
}

func (o *outcome) failed() bool { return len(o.panics) > 0 }

// join takes in the outcome of a child.
func (o *outcome) join(child outcome) {
	o.value = mix(o.value, child.value)
	o.panics = append(o.panics, child.panics...)
	if o.skipped == nil {
		o.skipped = child.skipped
	}
}

// left returns the outcome as seen from outside its computation, if it has left.
func (o outcome) left(has bool) outcome {
	o.panics = slices.Clone(o.panics)
	for i := range o.panics {
		o.panics[i].wrapped = o.panics[i].wrapped || has
	}
	return o
}

// A scope stands for the context of a group or of RunContext.
type scope struct {
	outer     *scope
	cancelled bool // at some time
	members   outcome
	errs      []error
}

func (s *scope) everCancelled() bool { return s != nil && (s.cancelled || s.outer.everCancelled()) }

// A frame stands for a task. A nil frame is a nil task.
type frame struct {
	scope    *scope
	unsynced map[*node]outcome
}

func (f *frame) context() *scope {
	if f == nil {
		return nil
	}
	return f.scope
}
