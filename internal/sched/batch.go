package sched

import (
	"context"
	"slices"

	"github.com/filch/filch/internal/xsync"
)

// A batch is the part of a group that one task spawned from outside it, with
// everything that those tasks add from inside. It is that task's child, so the
// implicit sync covers a group that is never synced.
type batch struct {
	join
	storage extras
	inner   scope
	group   *Group
	stop    context.CancelCauseFunc
	closed  xsync.Bool // the spawner has given up its count

	spawner *Task // may be nil
	level   uint64
	// The spawner's list of level.batches.
	olderBatch, newerBatch *batch
}

// newBatch returns a batch that counts its spawner and one task.
func (g *Group) newBatch(t *Task, pool func() *Pool) *batch {
	b := &batch{group: g, spawner: t}
	b.many, b.more, b.storage.batch = true, &b.storage, b
	b.left.Store(1)
	b.inner.batch = b
	b.inner.ctx, b.stop = context.WithCancelCause(t.Context())
	if g.err != nil {
		b.stop(g.err)
	}
	if t == nil {
		pool().hostGuest(&b.join)
	} else if b.level, b.inner.outer = t.level.seq, t.scope; t.loan != nil {
		t.hostGuest(&b.join)
	} else {
		t.retireSynced()
		b.storage.comp, b.storage.worker = t.comp, t.worker
		b.place(t.comp, t.within, nil)
		t.enlist(&b.join)
	}
	b.scope = &b.inner
	return b
}

// madeBy reports whether the task that t now stands for made b.
func (b *batch) madeBy(t *Task) bool { return b.spawner == t && (t == nil || b.level == t.level.seq) }

// batchIn returns the newest batch of g that the task has pending. t may be nil.
func (t *Task) batchIn(g *Group) *batch {
	if t == nil {
		return nil
	}
	b := t.level.batches
	for b != nil && b.group != g {
		b = b.olderBatch
	}
	return b
}

func (t *Task) addBatch(b *batch) {
	t.stopInPlace()
	if b.olderBatch = t.level.batches; b.olderBatch != nil {
		b.olderBatch.newerBatch = b
	}
	t.level.batches = b
}

func (t *Task) dropBatch(b *batch) {
	if b.olderBatch != nil {
		b.olderBatch.newerBatch = b.newerBatch
	}
	if b.newerBatch != nil {
		b.newerBatch.olderBatch = b.olderBatch
	} else {
		t.level.batches = b.olderBatch
	}
	b.olderBatch, b.newerBatch = nil, nil
}

// retireSynced retires the task's batches that others have synced. After each
// look it skips as many calls as there are batches left, to keep the cost constant.
func (t *Task) retireSynced() {
	if t.level.skips > 0 {
		t.level.skips--
		return
	}
	for b := t.level.batches; b != nil; {
		older := b.olderBatch
		if b.storage.synced.Load() {
			t.dropBatch(b)
			t.retire(&b.join)
		} else {
			t.level.skips++
		}
		b = older
	}
}

// tryAdd counts one more task unless b has finished.
func (b *batch) tryAdd() (added bool) {
	unorderedIf(b.storage.comp.mode == Check, func() {
		for left := b.left.Load(); left >= 0 && !added; left = b.left.Load() {
			added = b.left.CompareAndSwap(left, left+1)
		}
	})
	return added
}

// close gives up the spawner's count, once.
func (b *batch) close() {
	if !b.closed.Swap(true) {
		b.storage.comp.finish(&b.join)
	}
}

// forget drops the finished b from its group.
func (b *batch) forget() {
	b.stop(nil)
	g := b.group
	g.mu.Lock()
	defer g.mu.Unlock()
	for i, other := range slices.Backward(g.batches) {
		if other == b {
			g.batches = slices.Delete(g.batches, i, i+1)
			return
		}
	}
}

// sync waits for b on behalf of Group.Sync(t), and moves its failure to result.
func (b *batch) sync(t *Task, result *join) {
	if t != nil && t.loan == nil && b.spawner == t {
		if b.madeBy(t) {
			result.fail(t.sync(&b.join))
			return
		}
		t.extract(b)
	}
	// If a task has it pending, that task will retire it.
	defer b.forget()
	b.close()
	b.awaitGuest(result)
}

// extract moves the jobs of b from t's deque to b's inbox, where a child of b's
// spawner can get at them without running the jobs in between.
func (t *Task) extract(b *batch) {
	var others []*job
	for job := t.pop(b.seq); job != nil; job = t.pop(b.seq) {
		if job.join == &b.join {
			t.comp.deliver(job)
		} else {
			others = append(others, job)
		}
	}
	for _, job := range slices.Backward(others) {
		t.push(job)
	}
}
