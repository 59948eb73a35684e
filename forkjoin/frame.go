package forkjoin

import "github.com/filch/filch/internal/sched"

// A frame is a published call of fn.
type frame[A, R any] struct {
	sched.Frame
	fn     func(*Task, A) R
	arg    A
	result R
	shelf  *shelf[A, R] // where it goes back to, if anywhere
	next   *frame[A, R] // on the shelf
}

func newFrame[A, R any](fn func(*Task, A) R, arg A) *frame[A, R] {
	f := &frame[A, R]{fn: fn, arg: arg}
	f.Init(f)
	return f
}

// Run implements sched.Body.
func (f *frame[A, R]) Run(t *sched.Task) { f.result = f.fn((*Task)(t), f.arg) }

// Func implements sched.Body.
func (f *frame[A, R]) Func() any {
	if fn, ok := any(&f.arg).(*action); ok {
		return *fn
	}
	return f.fn
}

// finish returns the result of a synced frame, and lets go of all it holds.
func (f *frame[A, R]) finish() R {
	var (
		noArg    A
		noResult R
	)
	result := f.result
	f.fn, f.arg, f.result = nil, noArg, noResult
	if s := f.shelf; f.Reset() && s != nil && s.count < maxShelved {
		f.next, s.top = s.top, f
		s.count++
	}
	return result
}

// maxShelved bounds the frames of one type that a task keeps.
const maxShelved = 4096

// A shelf holds a task's spare frames of one type.
type shelf[A, R any] struct {
	top   *frame[A, R]
	count int
}

func shelfOf[A, R any](t *sched.Task) *shelf[A, R] { return sched.Shelf[shelf[A, R]](t) }

func (s *shelf[A, R]) take(fn func(*Task, A) R, arg A) *frame[A, R] {
	f := s.top
	if f == nil {
		f = newFrame(fn, arg)
		f.shelf = s
		return f
	}
	s.top, f.next = f.next, nil
	s.count--
	f.fn, f.arg = fn, arg
	return f
}
