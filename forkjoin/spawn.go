package forkjoin

import "github.com/filch/filch/internal/sched"

// A Future is the result of a spawned child. It is a small value, and its
// copies all stand for the same child.
type Future[A, R any] struct {
	ticket *sched.Ticket
	id     uint64
	result R // if the child ran in place
}

// Spawn starts fn(t, arg) as a child of t, which may run in parallel with the
// caller until the future is synced.
//
// If t is nil, the child is a computation of its own on the default pool, and
// the future must be synced.
//
// If the child panics, so does Sync, or Spawn if it ran the child itself.
func Spawn[A, R any](t *Task, fn func(*Task, A) R, arg A) Future[A, R] {
	if st := (*sched.Task)(t); st.MayCall() {
		if ticket := st.NextTicket(); !ticket.InUse() {
			m := st.Open()
			id := ticket.Issue(m)
			result := fn(t, arg)
			if st.Unsettled(m) {
				st.Settle(m)
			}
			return Future[A, R]{ticket, id, result}
		}
	}
	return publish(t, fn, arg)
}

func publish[A, R any](t *Task, fn func(*Task, A) R, arg A) (f Future[A, R]) {
	st := (*sched.Task)(t)
	if t == nil || st.Lent() {
		f.ticket, f.id = sched.SpawnGuest(st, defaultPool, &newFrame(fn, arg).Frame)
		return f
	}
	f.ticket, f.id = st.Spawn(&shelfOf[A, R](st).take(fn, arg).Frame)
	return f
}

// Sync waits for the child and returns its result.
//
// A task syncs its own futures, in any order, and each once. A second Sync
// panics, as does one after the spawning task has ended, or in the body of a
// loop that began after the Spawn.
func (f Future[A, R]) Sync() R { return redeem(f, await[A, R]) }

// redeem takes its slow path as a parameter because the compiler then counts
// that call as cheap, and inlines Sync.
func redeem[A, R any](f Future[A, R], slow func(Future[A, R]) R) R {
	if f.ticket == nil || f.ticket.ID != f.id {
		return slow(f)
	}
	f.ticket.Redeem()
	return f.result
}

func await[A, R any](f Future[A, R]) R {
	return f.ticket.Sync(f.id, raise).Body().(*frame[A, R]).finish()
}

// Join runs fn(t, a) and fn(t, b), possibly in parallel, and returns their
// results. It is the cheapest way to fork.
//
// If one call panics, Join panics when neither is running. The other may have
// been skipped.
func Join[A, R any](t *Task, fn func(*Task, A) R, a, b A) (R, R) {
	st := (*sched.Task)(t)
	if !st.MayCall() {
		return join(t, fn, a, b)
	}
	m := st.Open()
	x := fn(t, a)
	if st.Unsettled(m) {
		st.Settle(m)
	}
	y := fn(t, b)
	if st.Unsettled(m) {
		st.Settle(m)
	}
	st.Close(m)
	return x, y
}

func join[A, R any](t *Task, fn func(*Task, A) R, a, b A) (x, y R) {
	st := (*sched.Task)(t)
	if t == nil || st.Lent() {
		own(t, fn, func(t *Task) { x, y = join(t, fn, a, b) })
		return x, y
	}
	shelf := shelfOf[A, R](st)
	first, second := shelf.take(fn, a), shelf.take(fn, b)
	st.Together([]*sched.Frame{&first.Frame, &second.Frame})
	return first.finish(), second.finish()
}

// Do runs the functions, possibly in parallel, and returns when all have.
//
// If one panics, Do panics when none is running. Others may have been skipped.
func Do(t *Task, fns ...func(*Task)) {
	if len(fns) == 0 {
		return
	}
	st := (*sched.Task)(t)
	if t == nil || st.Lent() {
		own(t, fns[0], func(t *Task) { Do(t, fns...) })
		return
	}
	shelf := shelfOf[action, struct{}](st)
	frames := make([]*sched.Frame, 0, 4)
	for _, fn := range fns {
		frames = append(frames, &shelf.take(perform, fn).Frame)
	}
	st.Together(frames)
	for _, f := range frames {
		f.Body().(*frame[action, struct{}]).finish()
	}
}

// An action is one of Do's functions, as the argument of perform.
type action func(*Task)

func perform(t *Task, fn action) struct{} {
	fn(t)
	return struct{}{}
}

// The compiler inlines a function of sched into a user's copy of Spawn, Sync or
// Join only if this package has inlined it somewhere, as it does in these.
var _, _, _ = Spawn[int, int], Future[int, int].Sync, Join[int, int]
