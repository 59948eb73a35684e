package sched

import (
	"context"
	"errors"
	"slices"

	"github.com/filch/filch/internal/xsync"
)

var errGroupPanicked = errors.New("forkjoin: the group was cancelled by a panic")

// A scope is what a task inherits from the code around it.
type scope struct {
	ctx   context.Context
	batch *batch // of the innermost group, if any
	outer *scope
}

// batchOf returns the batch of g that s is inside, if any. s may be nil.
func (s *scope) batchOf(g *Group) *batch {
	for ; s != nil; s = s.outer {
		if s.batch != nil && s.batch.group == g {
			return s.batch
		}
	}
	return nil
}

// A Group is a set of tasks that share their first error.
type Group struct {
	mu      xsync.Mutex
	batches []*batch // the unfinished ones, oldest first
	err     error
}

// A GroupTask is a task of a group. The caller embeds it in the task's Body,
// whose Run must go through Call.
type GroupTask struct{ job job }

// Call runs fn unless the group is cancelled, and records the error.
func (gt *GroupTask) Call(fn func() error) {
	b := gt.job.join.more.batch
	err := b.inner.ctx.Err()
	if err == nil {
		err = fn()
	}
	if err != nil {
		b.group.cancel(err)
	}
}

// Spawn adds a task to g. If t is nil, it runs on the pool that pool returns.
func (g *Group) Spawn(t *Task, pool func() *Pool, gt *GroupTask, body Body) {
	guest := t == nil || t.Lent()
	b := g.enrol(t, pool)
	gt.job = job{body: body, join: &b.join}
	if guest {
		b.storage.comp.post(&gt.job, b.storage.worker)
	} else {
		t.start(&gt.job)
	}
}

// enrol finds or makes the batch for a task spawned on t, and counts the task.
func (g *Group) enrol(t *Task, pool func() *Pool) *batch {
	var around *scope
	if t != nil {
		around = t.scope
	}
	if around != nil && around.batch != nil && around.batch.group == g {
		around.batch.add(t.comp)
		return around.batch
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if n := len(g.batches); n > 0 {
		// The batches of a guest are listed only here.
		mine := g.batches[n-1:]
		if t == nil || t.loan != nil {
			mine = g.batches
		}
		for _, b := range slices.Backward(mine) {
			if b.madeBy(t) && b.tryAdd() {
				return b
			}
		}
		if b := t.batchIn(g); b != nil && b.tryAdd() {
			return b
		}
		if b := around.batchOf(g); b != nil {
			b.add(t.comp)
			return b
		}
	}
	b := g.newBatch(t, pool)
	g.batches = append(g.batches, b)
	return b
}

// cancel records g's first error and cancels its tasks.
func (g *Group) cancel(err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.err == nil {
		g.err = err
		for _, b := range g.batches {
			b.stop(err)
		}
	}
}

// Sync waits for g's tasks, and resets g. If one of them failed, Sync raises
// the failure: through leave if t is nil.
func (g *Group) Sync(t *Task, leave func(*Failure)) (err error) {
	raise := leave
	if t != nil {
		t.Lent()
		if g.contains(t) {
			panic("forkjoin: Group.Sync called from one of the group's own tasks, which would wait for itself")
		}
		raise = t.Rethrow
	}
	var result join
	result.raising(raise, func() {
		insist(func() {
			var b *batch
			for b, err = g.next(); b != nil; b, err = g.next() {
				b.sync(t, &result)
			}
		})
	})
	if err == nil {
		err = t.Context().Err()
	}
	return err
}

// contains reports whether t runs inside one of g's tasks.
func (g *Group) contains(t *Task) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	// The usual caller made all the batches, and needs no walk up its scopes.
	foreign := slices.ContainsFunc(g.batches, func(b *batch) bool { return b.inner.outer != t.scope })
	return foreign && t.scope.batchOf(g) != nil
}

// next returns the newest batch. If there is none it resets g, and returns its
// error.
func (g *Group) next() (*batch, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if n := len(g.batches); n > 0 {
		return g.batches[n-1], nil
	}
	err := g.err
	g.err = nil
	return nil, err
}
