package forkjoin

import "time"

// MeasureWith is Measure with another clock.
func MeasureWith(clock func() time.Duration, fn func(*Task)) Profile {
	_, p := measure(clock, func(t *Task, _ int) int { fn(t); return 0 }, 0)
	return p
}

// RanInPlace reports whether the child of f ran inside Spawn.
func RanInPlace[A, R any](f Future[A, R]) bool { return f.id == ranInPlace }
