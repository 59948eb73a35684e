package forkjoin

import (
	"cmp"

	"github.com/filch/filch/internal/sched"
)

// A Future is the result of a spawned child. It is a small value, and its
// copies all stand for the same child.
type Future[A, R any] struct {
	frame  *frame[A, R] // nil if the child ran in place
	id     uint64       // ranInPlace, or the frame's ID
	result R            // if the child ran in place
}

const ranInPlace = 1

// Spawn starts fn(t, arg) as a child of t, which may run in parallel with the
// caller until the future is synced.
//
// If t is nil, the child is a computation of its own on the default pool, and
// the future must be synced.
//
// If the child panics, so does Sync, or Spawn if it ran the child itself.
func Spawn[A, R any](t *Task, fn func(*Task, A) R, arg A) Future[A, R] {
	return inline1(func() Future[A, R] {
		ct := (*sched.Task)(t)
		if !ct.MayCall() {
			return spawn(t, fn, arg)
		}
		mark := ct.Mark()
		result := fn(t, arg)
		if ct.Mark() != mark {
			ct.Settle(mark)
		}
		return Future[A, R]{id: ranInPlace, result: result}
	})
}

//go:noinline
func spawn[A, R any](t *Task, fn func(*Task, A) R, arg A) Future[A, R] {
	ct := (*sched.Task)(t)
	if !ct.Direct() && (t == nil || ct.Lent() || ct.QuickSpawn()) {
		return spawnApart(t, fn, arg)
	}
	f := takeFrame[A, R](sched.Enter[frame[A, R]](ct))
	f.plain, f.arg = fn, arg
	id := f.ID()
	ct.Spawn(&f.Frame)
	return Future[A, R]{frame: f, id: id}
}

// spawnApart spawns a child that cannot have t, or not as a plain call.
func spawnApart[A, R any](t *Task, fn func(*Task, A) R, arg A) Future[A, R] {
	ct := (*sched.Task)(t)
	if t == nil {
		ct = open(fn)
	} else if caller := ct.Caller(); caller != nil || !ct.Lent() || ct.Quick() {
		ct = cmp.Or(caller, ct)
		done := Future[A, R]{id: ranInPlace}
		ct.InPlace(ct.Scope(), func(t *sched.Task) { done.result = fn((*Task)(t), arg) }, nil)
		return done
	}
	f := newFrame[A, R](nil)
	f.plain, f.arg = fn, arg
	id := f.ID()
	ct.SpawnInjected(&f.Frame)
	return Future[A, R]{frame: f, id: id}
}

// Sync waits for the child and returns its result.
//
// A task syncs its own futures, in any order, and each once. A second Sync
// panics, as does one after the spawning task has ended, or in the body of a
// loop that began after the Spawn. If the child ran inside Spawn, it returns the
// same result instead; in no other mode than fast does any.
func (f Future[A, R]) Sync() R {
	return inline1(func() R {
		if f.id != ranInPlace {
			return await(f.frame, f.id)
		}
		return f.result
	})
}

//go:noinline
func await[A, R any](f *frame[A, R], id uint64) R {
	if f == nil {
		panic("forkjoin: Sync of a zero Future, which was never spawned")
	}
	ct := f.TakeBack(id)
	if ct == nil {
		result, _ := f.sync(id)
		return result
	}
	fn, arg := f.plain, f.arg
	f.discard(ct)
	guard := ct.Guard()
	defer ct.Raise(&guard)
	defer ct.Unwind(&guard)
	mark := ct.Mark()
	result := fn((*Task)(ct), arg)
	if ct.Mark() != mark {
		ct.Settle(mark)
	}
	ct.End(&guard)
	return result
}
