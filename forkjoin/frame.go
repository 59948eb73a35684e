package forkjoin

import "github.com/filch/filch/internal/sched"

// A callee is the function of a fork. One of its fields is set.
type callee[A, R any] struct {
	plain  func(*Task, A) R
	failer func(*Task, A) (R, error)
	action func(*Task, A)
	// attempt is failer with no result.
	attempt func(*Task, A) error
}

// call runs a function other than plain. One that can fail is not started once t's context is done.
func (c *callee[A, R]) call(t *Task, arg A) (result R, err error) {
	if c.action != nil {
		c.action(t, arg)
		return result, nil
	}
	if err := t.Err(); err != nil {
		return result, err
	}
	if c.failer != nil {
		return c.failer(t, arg)
	}
	return result, c.attempt(t, arg)
}

// name returns the user's function for the call with *arg.
func (c *callee[A, R]) name(arg *A) any {
	switch fn, isDo := any(arg).(*func(*Task)); {
	case c.plain != nil:
		return c.plain
	case c.failer != nil:
		return c.failer
	case c.attempt != nil:
		return c.attempt
	case isDo && fn != nil:
		return *fn
	}
	return c.action
}

// A frame is a published call.
type frame[A, R any] struct {
	sched.Frame
	callee[A, R]
	arg    A
	result R
	err    error
}

// takeFrame returns a frame from free, or a new one that will go there.
func takeFrame[A, R any](free *sched.FreeList) *frame[A, R] {
	if f, ok := free.Take().(*frame[A, R]); ok {
		return f
	}
	return newFrame[A, R](free)
}

func newFrame[A, R any](free *sched.FreeList) *frame[A, R] {
	f := new(frame[A, R])
	f.Init(f, free)
	return f
}

// Run implements sched.Body.
func (f *frame[A, R]) Run(t *sched.Task) {
	if f.plain != nil {
		f.result = f.plain((*Task)(t), f.arg)
	} else if f.result, f.err = f.call((*Task)(t), f.arg); f.err != nil {
		f.StopLater()
	}
}

// Func implements sched.Body.
func (f *frame[A, R]) Func() any { return f.name(&f.arg) }

// finish returns the outcome of a frame that has run, and lets go of all it holds.
func (f *frame[A, R]) finish() (result R, err error) {
	var noArg A
	result, f.result, f.arg = f.result, result, noArg
	if f.plain != nil {
		f.plain = nil
		return result, nil
	}
	err, f.err, f.callee = f.err, nil, callee[A, R]{}
	return result, err
}

// sync waits for a frame that was not taken back, and returns its outcome.
func (f *frame[A, R]) sync(id uint64) (R, error) {
	f.Sync(id, raise)
	result, err := f.finish()
	f.Release()
	return result, err
}

// discard puts away a frame that was taken back.
func (f *frame[A, R]) discard(t *sched.Task) {
	var noArg A
	f.callee, f.arg = callee[A, R]{}, noArg
	t.Discard(&f.Frame)
}

// pair runs c on a and on b, after Direct.
func (c *callee[A, R]) pair(t *Task, a, b A) (x, y R, err error) {
	ct := (*sched.Task)(t)
	guard := ct.Guard()
	defer ct.Raise(&guard)
	defer ct.Unwind(&guard)
	f := takeFrame[A, R](sched.Enter[frame[A, R]](ct))
	f.callee, f.arg = *c, b
	id := f.ID()
	f.InOrder()
	ct.Spawn(&f.Frame)
	mark := ct.Mark()
	if c.plain != nil {
		x = c.plain(t, a)
	} else if x, err = c.call(t, a); err != nil {
		f.Stop()
	}
	if ct.Mark() != mark {
		ct.Settle(mark)
	}
	if err != nil || f.TakeBack(id) == nil {
		y, later := f.sync(id)
		ct.End(&guard)
		if err == nil {
			err = later
		}
		return x, y, err
	}
	f.discard(ct)
	if mark = ct.Mark(); c.plain != nil {
		y = c.plain(t, b)
	} else {
		y, err = c.call(t, b)
	}
	if ct.Mark() != mark {
		ct.Settle(mark)
	}
	ct.End(&guard)
	return x, y, err
}
