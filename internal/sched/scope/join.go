package scope

import (
	"context"
	"errors"
	"time"
)

// A joined context ends with either of two, and has the values of both.
type joined struct {
	context.Context // within the first, and cancelled when second ends
	cancel          context.CancelCauseFunc
	second          context.Context
}

func join(first, second context.Context) (context.Context, func()) {
	// Only a deadline of its own makes the contexts within it say DeadlineExceeded.
	stopTimer := func() {}
	if deadline, ok := second.Deadline(); ok {
		first, stopTimer = context.WithDeadline(first, deadline)
	}
	j := &joined{second: second}
	j.Context, j.cancel = context.WithCancelCause(first)
	forget := context.AfterFunc(second, j.follow)
	return j, func() {
		forget()
		j.cancel(nil)
		stopTimer()
	}
}

// follow ends j after second has ended.
func (j *joined) follow() {
	if deadline, ok := j.second.Deadline(); ok && errors.Is(j.second.Err(), context.DeadlineExceeded) && time.Until(deadline) <= 0 {
		<-j.Done()
	}
	j.cancel(context.Cause(j.second))
}

func (j *joined) Err() error {
	if j.second.Err() != nil {
		j.follow() // AfterFunc runs later, on another goroutine
	}
	return j.Context.Err()
}

func (j *joined) Value(key any) any {
	if value := j.Context.Value(key); value != nil {
		return value
	}
	return j.second.Value(key)
}
