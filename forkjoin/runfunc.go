package forkjoin

import "github.com/filch/filch/internal/sched"

// RunFunc is [Run] for a function with no argument and no result.
func RunFunc(fn func(*Task), opts ...Option) {
	if fn == nil {
		panic("forkjoin: RunFunc with a nil function")
	}
	mustRun(newEntry(fn, opts), func(t *sched.Task) { fn((*Task)(t)) })
}

// MeasureFunc is [Measure] for a function with no argument and no result.
func MeasureFunc(fn func(*Task)) Profile {
	if fn == nil {
		panic("forkjoin: MeasureFunc with a nil function")
	}
	_, p := Measure(func(t *Task, _ struct{}) struct{} { fn(t); return struct{}{} }, struct{}{})
	return p
}
