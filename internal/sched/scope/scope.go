// Package scope holds what a task inherits from the code around it: its context,
// the groups that it is in, and whether it has a place in a reducer's order.
//
// Making a context.Context costs more than a fork, so a scope makes its own only
// when asked for it.
package scope

import (
	"context"
	"sync/atomic"

	"github.com/filch/filch/internal/xsync"
)

// cancellations counts the process's calls of Cause.Set, so that polling a scope
// need not look at those around it. It starts at 1.
var cancellations = func() *atomic.Uint64 {
	padded := new([16]atomic.Uint64)
	padded[8].Store(1)
	return &padded[8]
}()

// A Cause is the first error of some work. It cancels the scopes made with it.
type Cause struct{ err xsync.Pointer[error] }

// Set records err if it is the first, and then reports true. The caller must
// then Stop the scopes.
func (c *Cause) Set(err error) bool {
	if c.err.Load() != nil || !c.err.CompareAndSwap(nil, &err) {
		return false
	}
	cancellations.Add(1)
	return true
}

// Err returns the error, if there is one.
func (c *Cause) Err() error { return errorAt(c.err.Load()) }

// Take returns the error and clears it. No scope made with c may be in use.
func (c *Cause) Take() error {
	if c.err.Load() == nil {
		return nil
	}
	return errorAt(c.err.Swap(nil))
}

func errorAt(p *error) error {
	if p == nil {
		return nil
	}
	return *p
}

// An Owner is what made a scope.
type Owner any

// A Scope is fixed while tasks run in it. The nil Scope is that of a computation
// with no context.
type Scope struct {
	outer *Scope
	base  context.Context // the innermost that the user gave, or nil
	cause *Cause          // nil if it has outer's context, or base
	owner Owner
	// order is the innermost scope whose tasks have no place in the serial order
	// of the code around it, and gathering says that a reducer is in use since.
	order     *Scope
	gathering bool
	given     bool // base was given for this scope
	mortal    bool // base can end
	depth     int32

	// No Cause of it or around it had been set when cancellations was either of these.
	born    uint64
	checked atomic.Uint64

	made  xsync.Pointer[made]
	ended xsync.Bool
}

type made struct {
	ctx  context.Context
	stop context.CancelCauseFunc
}

// Init makes s a scope within outer. cause and owner may be nil. If s has been used, it
// must be in use no longer, and never have had a context of its own, or ended.
func (s *Scope) Init(outer *Scope, cause *Cause, owner Owner) {
	s.outer, s.cause, s.owner, s.given, s.mortal = outer, cause, owner, false, outer != nil && outer.mortal
	if outer == nil {
		s.base, s.order, s.gathering, s.depth, s.born = nil, nil, false, 1, cancellations.Load()
	} else {
		s.base, s.order, s.gathering, s.depth = outer.base, outer.order, outer.gathering, outer.depth+1
		xsync.Unordered(func() { s.born = max(outer.born, outer.checked.Load()) })
	}
	if cause != nil && cause.Err() != nil {
		s.born = 0
	}
	xsync.Unordered(func() {
		if s.checked.Load() != 0 {
			s.checked.Store(0)
		}
	})
}

// Clear lets go of all that s refers to.
func (s *Scope) Clear() { s.outer, s.base, s.cause, s.owner, s.order = nil, nil, nil, nil, nil }

// With returns a scope within outer that also ends with ctx and has its values.
// stop must be called when it is no longer in use.
func With(outer *Scope, ctx context.Context) (s *Scope, stop func()) {
	s, stop = new(Scope), func() {}
	s.Init(outer, nil, nil)
	if outer != nil {
		if around := outer.Context(); around != context.Background() {
			within, _ := outer.base.(*joined)
			ctx, stop = join(ctx, around, within)
		}
	}
	s.base, s.given, s.mortal = ctx, true, ctx.Done() != nil
	return s, stop
}

// Unorder says that the tasks of s have no place in the serial order around it.
func (s *Scope) Unorder() { s.order, s.gathering = s, false }

// Gather says that the tasks of s use a reducer.
func (s *Scope) Gather() {
	if s.gathering = true; s.order == nil {
		s.order = s // which tells it from other computations
	}
}

// Gathering reports whether the tasks of s may use a reducer.
func (s *Scope) Gathering() bool { return s != nil && s.gathering }

// InOrderWith reports whether the tasks of s and other are in one serial order.
func (s *Scope) InOrderWith(other *Scope) bool { return s.Gathering() && s.order == other.order }

// Outer returns the scope around s.
func (s *Scope) Outer() *Scope { return s.outer }

// Owner returns what made s, or nil.
func (s *Scope) Owner() Owner { return s.owner }

// Depth returns the number of scopes from s outwards.
func (s *Scope) Depth() int32 {
	if s == nil {
		return 0
	}
	return s.depth
}

// Live reports true only if Err would return nil. It is small enough to be inlined in a
// fork, and may report false whenever finding out takes more.
func (s *Scope) Live() bool { return s == nil || !s.mortal && s.born == cancellations.Load() }

// Err returns s.Context().Err().
func (s *Scope) Err() error {
	if s == nil {
		return nil
	}
	return s.err()
}

func (s *Scope) err() error {
	if now := cancellations.Load(); now != s.born && s.cancelled(now) != nil {
		return s.Context().Err()
	}
	if _, isJoined := s.base.(*joined); !s.mortal || !isJoined && s.base.Err() == nil {
		return nil
	}
	err := s.baseErr()
	if err != nil {
		s.Context() // which the task may have kept, has to catch up
	}
	return err
}

// baseErr returns an error if any context that was given for s or around it has ended.
func (s *Scope) baseErr() error {
	if j, ok := s.base.(*joined); ok {
		j.catchUp()
		return j.Context.Err()
	}
	return s.base.Err()
}

// cancelled returns the error of the innermost Cause that has been set.
func (s *Scope) cancelled(now uint64) error {
	in := s
	for ; in != nil && !in.checkedAt(now); in = in.outer {
		if in.cause == nil {
			continue
		}
		if err := in.cause.Err(); err != nil {
			return err
		}
	}
	if in != s {
		xsync.Unordered(func() { s.checked.Store(now) })
	}
	return nil
}

func (s *Scope) checkedAt(now uint64) (is bool) {
	xsync.Unordered(func() { is = s.born == now || s.checked.Load() == now })
	return is
}

// HasContext reports whether s has a context of its own.
func (s *Scope) HasContext() bool { return s.cause != nil || s.given }

// Context returns the context of s. It is done if Err has returned an error.
func (s *Scope) Context() context.Context {
	for s != nil && !s.HasContext() {
		s = s.outer
	}
	switch {
	case s == nil:
		return context.Background()
	case s.given:
		if j, ok := s.base.(*joined); ok {
			s.catchUp(j, j.cancel, nil)
		}
		return s.base
	}
	if s.made.Load() == nil {
		ctx, stop := context.WithCancelCause(s.outer.Context())
		if !s.made.CompareAndSwap(nil, &made{ctx, stop}) {
			stop(nil)
		}
	}
	// Stop and End write and then read made, so one of us sees the other.
	m := s.made.Load()
	if s.catchUp(m.ctx, m.stop, s.cause.Err()); s.ended.Load() {
		m.stop(nil)
	} else if s.base != nil && s.baseErr() != nil {
		select {
		case <-s.base.Done():
			<-m.ctx.Done() // package context is on its way here
		default:
		}
	}
	return m.ctx
}

// catchUp stops ctx, the context of s, with err or else that of a Cause around it. The
// Stop that follows Set may be yet to come, and crosses a joined context on another goroutine.
func (s *Scope) catchUp(ctx context.Context, stop context.CancelCauseFunc, err error) {
	if now := cancellations.Load(); err == nil && now != s.born && ctx.Err() == nil {
		err = s.cancelled(now)
	}
	if err != nil && ctx.Err() == nil {
		cancellations.Add(1) // Set may be yet to, and Err must not lag behind Done
		stop(err)
	}
}

// Stop cancels the context of s after its Cause has been set.
func (s *Scope) Stop() {
	if m := s.made.Load(); m != nil {
		m.stop(s.cause.Err())
	}
}

// End cancels the context of s after its last task.
func (s *Scope) End() {
	s.ended.Store(true)
	s.Stop()
}

// Given returns the innermost context that the user gave. It has the values of
// s.Context(), and costs nothing to ask for.
func (s *Scope) Given() context.Context {
	if s == nil || s.base == nil {
		return context.Background()
	}
	return s.base
}
