package forkjoin

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

// The causes with which a search ends its tasks' context.
var (
	errFound         = fmt.Errorf("forkjoin: the search has its result: %w", context.Canceled)
	errSearchUnwound = errors.New("forkjoin: the search was cancelled by a panic or Goexit")
)

// Search runs fn, whose tasks may call found, and returns when all of them have ended.
//
// The first call of found gives the result, and ends the context of fn's task and of all
// its descendants, but not t's. found returns, and later calls do nothing. Calls that
// return an error, such as [EachErr] and parfor.ForTask, then start no more work. Other
// code should poll [Task.Err]. Whatever error fn goes on to return is dropped; a panic is not.
//
// If fn returns an error first, or t's context ends first, Search returns that error. So
// ok is false with a nil error only if the search was complete.
//
// Which of several answers comes first varies from run to run. For the lowest in a range,
// use parfor.Find.
func Search[R any](t *Task, fn func(t *Task, found func(R)) error) (result R, ok bool, err error) {
	if fn == nil {
		panic("forkjoin: Search with a nil function")
	}
	if err := t.Err(); err != nil {
		return result, false, err
	}
	s := new(search[R])
	call := func(own *sched.Task) {
		s.scope.Init(own.Scope(), &s.cause, nil)
		defer s.end()
		own.Call(&s.scope, func(own *sched.Task) {
			// Children that are yet to be synced need not finish a search that has failed.
			failure := errSearchUnwound
			defer func() { s.fail(failure) }()
			failure = fn((*Task)(own), s.found)
		}, nil)
	}
	if t == nil {
		mustRun(newEntry(fn, nil), call)
	} else {
		(*sched.Task)(t).Own(call)
	}
	if s.ok {
		return s.result, true, nil
	}
	if err = s.cause.Err(); err == nil {
		err = t.Err()
	}
	return result, false, err
}

// A search is decided by whoever sets its cause.
type search[R any] struct {
	scope scope.Scope
	cause scope.Cause

	mu     sync.Mutex // found may have been passed to a goroutine that outlives the search
	ended  bool
	ok     bool
	result R
}

func (s *search[R]) found(result R) {
	if s.cause.Err() != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended && s.scope.Err() == nil && s.cause.Set(errFound) {
		s.result, s.ok = result, true
		s.scope.Stop()
	}
}

func (s *search[R]) fail(err error) {
	if err != nil && s.cause.Set(err) {
		s.scope.Stop()
	}
}

func (s *search[R]) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	s.scope.End()
}
