package scope

import (
	"context"
	"time"
)

// A joined context ends with either of two, and has the values of both.
type joined struct {
	context.Context // within first, and cancelled when second ends
	cancel          context.CancelCauseFunc
	first, second   context.Context
}

func join(first, second context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(first)
	forget := context.AfterFunc(second, func() { cancel(context.Cause(second)) })
	return &joined{ctx, cancel, first, second}, func() {
		forget()
		cancel(nil)
	}
}

func (j *joined) Err() error {
	if err := j.second.Err(); err != nil && j.first.Err() == nil {
		j.cancel(context.Cause(j.second)) // AfterFunc runs later, on another goroutine
		return err
	}
	return j.Context.Err()
}

func (j *joined) Deadline() (time.Time, bool) {
	deadline, ok := j.first.Deadline()
	if other, has := j.second.Deadline(); has && (!ok || other.Before(deadline)) {
		return other, true
	}
	return deadline, ok
}

func (j *joined) Value(key any) any {
	if value := j.Context.Value(key); value != nil {
		return value
	}
	return j.second.Value(key)
}
