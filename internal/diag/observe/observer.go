// Package observe holds the diagnostics that attach to package sched: traces, and
// the runners of serial mode, check mode and profiles.
package observe

import (
	"runtime/trace"

	"github.com/filch/filch/internal/diag/tracefile"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

type observer struct {
	recorder *tracefile.Recorder
	onEnd    func()
}

// New returns an observer that marks stolen jobs in Go's execution traces. It also
// writes to recorder, and calls onEnd after each computation, unless they are nil.
func New(recorder *tracefile.Recorder, onEnd func()) sched.Observer {
	return &observer{recorder, onEnd}
}

func nothing() {}

func (o *observer) Tracing() bool { return o.recorder != nil }

func (o *observer) Attach() sched.Lane {
	if o.recorder == nil {
		return nil
	}
	return lane{o.recorder.Attach()}
}

func (o *observer) Borrow() sched.Lane {
	if o.recorder == nil {
		return nil
	}
	return lane{o.recorder.Anywhere()}
}

func (o *observer) Stolen(by sched.Lane, from int32, body sched.Body, in *scope.Scope) func() {
	end := nothing
	if by != nil {
		end = by.(lane).Stolen(body.Func(), from-1).End
	}
	if !trace.IsEnabled() {
		return end
	}
	region := trace.StartRegion(in.Given(), tracefile.FuncName(body.Func()))
	return func() {
		region.End()
		end()
	}
}

func (o *observer) Blocked() func() {
	if o.recorder == nil {
		return nothing
	}
	own := o.recorder.Attach() // the Task may be another goroutine's
	span := own.Blocked()
	return func() {
		span.End()
		own.Detach()
	}
}

func (o *observer) End() {
	if o.recorder != nil {
		o.recorder.Flush()
	}
	if o.onEnd != nil {
		o.onEnd()
	}
}

type lane struct{ *tracefile.Lane }

func (l lane) ID() int32          { return l.Row() + 1 }
func (l lane) Root(fn any) func() { return l.Task(fn).End }
func (l lane) Own(fn any) func()  { return l.Task(fn).EndIfLong }
func (l lane) Idle() func()       { return l.Lane.Idle().End }
