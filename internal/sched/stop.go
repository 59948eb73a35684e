package sched

import (
	"errors"

	"github.com/filch/filch/internal/sched/scope"
)

// The calls of a Join, Each or Do have an order. Once one has failed, the later ones are
// stopped: they are skipped, or see it in their scope, and a panic of theirs does not count.
// The earlier ones finish, so the outcome is that of serial code.
//
// A spawner runs a call only when the earlier ones have finished. So only a stolen call
// needs a scope that can be cancelled, and the thief makes it.

var errStopped = errors.New("forkjoin: an earlier call of a Join, Each or Do has failed")

// stopped is the failure of a stopped call. It comes before all others, and is never raised.
var stopped = &Failure{Value: new(byte)}

// A stopper is the scope of a call that runs beside earlier ones. It never ends, since a
// context that was kept from a call that succeeded has to stay live.
type stopper struct {
	scope scope.Scope
	cause scope.Cause
}

// stopperOwner is the owner of every stopper's scope.
type stopperOwner struct{}

func (s *stopper) init(outer *scope.Scope) *scope.Scope {
	s.scope.Init(outer, &s.cause, stopperOwner{})
	return &s.scope
}

func (s *stopper) stop() {
	if s.cause.Set(errStopped) {
		s.scope.Stop()
	}
}

// stolenScope returns the scope for a thief to run j's job in.
func (j *Join) stolenScope() *scope.Scope {
	if !j.inOrder {
		return j.scope
	}
	s := new(stopper)
	s.init(j.scope)
	j.stopper.Store(s) // the thief then reads j.failure, so it or stop sees the other
	return &s.scope
}

func (j *Join) stop() {
	j.record(stopped)
	if s := j.stopper.Load(); s != nil {
		s.stop()
	}
}

func (j *Join) stopLater() {
	for later := j.later; later != nil; later = later.later {
		later.stop()
	}
}

// Stop stops the call f after an error of the one before it.
func (f *Frame) Stop() { f.join.stop() }

// StopLater stops the calls of a Fork that come after f, which has returned an error.
func (f *Frame) StopLater() { f.join.stopLater() }
