package scope

import (
	"context"
	"errors"
	"reflect"
	"sync/atomic"
	"time"
)

// A joined context ends with either of two, and has the values of both.
//
// Package context gives a context one parent, and only a parent can hand down
// DeadlineExceeded together with a cause. So the parent is the one with the earlier
// deadline, and the end of the other is passed on by hand.
type joined struct {
	context.Context
	cancel context.CancelCauseFunc
	other  context.Context // the one that is not its parent
	outer  *joined         // that of the next scope outwards that has one
}

// join returns a context with the values of given, and then those of around.
func join(given, around context.Context, outer *joined) (j *joined, stop func()) {
	j = &joined{other: around, outer: outer}
	// WithoutCancel hides the value by which package context finds a parent's state.
	both := &pair{Context: given, first: given, second: context.WithoutCancel(around)}
	if expiresBefore(around, given) {
		j.other, both.Context, both.first, both.second = given, around, context.WithoutCancel(given), around
	}
	both.deadline, both.expires = both.Context.Deadline()
	both.nested = around.Value(pairKey{}) != nil
	j.Context, j.cancel = context.WithCancelCause(both)
	forget := context.AfterFunc(j.other, func() { j.follow(j.other) })
	return j, func() {
		forget()
		j.cancel(nil)
	}
}

func expiresBefore(a, b context.Context) bool {
	first, ok := deadline(a)
	if !ok {
		return false
	}
	second, ok := deadline(b)
	return !ok || first.Before(second)
}

// deadline leaves out that of a context which never ends, as some detached ones do not.
func deadline(ctx context.Context) (time.Time, bool) {
	at, ok := ctx.Deadline()
	return at, ok && ctx.Done() != nil
}

// follow ends j because ctx has ended. If that has expired, j's parent is about to.
func (j *joined) follow(ctx context.Context) {
	if at, ok := deadline(ctx); ok && errors.Is(ctx.Err(), context.DeadlineExceeded) && time.Until(at) <= 0 {
		<-j.Done()
	}
	j.cancel(context.Cause(ctx))
}

// Err does not wait for AfterFunc, which runs later, on another goroutine.
func (j *joined) Err() error {
	if j.Context.Err() == nil && j.other.Err() != nil {
		j.follow(j.other)
	}
	return j.Context.Err()
}

// catchUp does for all the joined contexts around j what Err does for j.
func (j *joined) catchUp() {
	for in := j; in != nil && j.Context.Err() == nil; in = in.outer {
		if in.Context.Err() != nil {
			j.follow(in.Context)
		} else if in.other.Err() != nil {
			j.follow(in.other)
		}
	}
}

// A pair is one context with the values of two.
//
// Both may descend from the same pair, as when the first is derived from a task's
// context. A search for an absent key would then double with each level of nesting. So a
// pair within another remembers such keys: a context's values never change.
type pair struct {
	context.Context
	first, second context.Context
	deadline      time.Time
	expires       bool
	nested        bool
	absent        atomic.Pointer[absentKey]
}

// pairKey has a value in every context that descends from a pair.
type pairKey struct{}

// An absentKey is a node of a list, which starts again at maxAbsent nodes.
type absentKey struct {
	key   any
	next  *absentKey
	count int
}

const maxAbsent = 32

func (p *pair) Deadline() (time.Time, bool) { return p.deadline, p.expires }

func (p *pair) Value(key any) any {
	if key == (pairKey{}) {
		return p
	}
	if p.lacks(key) {
		return nil
	}
	value := p.first.Value(key)
	if value == nil {
		value = p.second.Value(key)
	}
	if value == nil && p.nested && reflect.ValueOf(key).Comparable() {
		p.remember(key)
	}
	return value
}

func (p *pair) lacks(key any) bool {
	for a := p.absent.Load(); a != nil; a = a.next {
		if a.key == key {
			return true
		}
	}
	return false
}

func (p *pair) remember(key any) {
	for {
		head, a := p.absent.Load(), &absentKey{key: key, count: 1}
		if head != nil && head.count < maxAbsent {
			a.next, a.count = head, head.count+1
		}
		if p.absent.CompareAndSwap(head, a) {
			return
		}
	}
}
