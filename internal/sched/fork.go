package sched

// A Frame is a published child that is waited for by itself. The caller embeds
// it in the Body that holds the child's function, argument and result.
type Frame struct {
	join Join
	job  Job
	id   uint64    // counts its uses
	free *FreeList // where it goes back to, if anywhere
	next *Frame    // on the free list
}

// Init prepares a zero Frame.
func (f *Frame) Init(body Body, free *FreeList) {
	f.job, f.free, f.id = Job{Body: body, Join: &f.join, Weight: 1}, free, 2
}

// ID tells this use of the Frame from all others. It is at least 2.
func (f *Frame) ID() uint64 { return f.id }

// A FreeList holds a worker's spare Frames of one type.
type FreeList struct {
	kind  any
	top   *Frame
	count int
}

// maxFreeLists bounds the search in Enter, and maxFree the Frames on a free list.
const maxFreeLists, maxFree = 16, 4096

// Enter begins a fork on t, which is not lent, and returns the free list for frames of
// type F. The caller takes its frames, and calls Spawn or Fork at once.
func Enter[F any](t *Task) *FreeList {
	w := t.enter()
	for _, s := range w.freeLists {
		if _, ok := s.kind.(*F); ok {
			return s
		}
	}
	s := &FreeList{kind: (*F)(nil)}
	if len(w.freeLists) < maxFreeLists {
		w.freeLists = append(w.freeLists, s)
	} else {
		w.freeLists[t.seq%maxFreeLists] = s
	}
	return s
}

// Take returns the Body of a spare Frame, or nil.
func (s *FreeList) Take() Body {
	f := s.top
	if f == nil {
		return nil
	}
	s.top, f.next = f.next, nil
	s.count--
	return f.job.Body
}

// Spawn publishes f as a child of t, after Enter.
func (t *Task) Spawn(f *Frame) {
	if f.join.state != unused {
		t.Misused()
	}
	f.join.task, f.join.scope = t, t.scope
	if t.enlist(&f.join); t.comp.runner != nil {
		t.publish(&f.job)
		return
	}
	t.push(&f.job)
	t.signal(1)
}

// InOrder makes f, before its Spawn, the second call of a fork whose first the spawner
// makes itself.
func (f *Frame) InOrder() { f.join.inOrder = true }

// Sync waits for the child that f was when its ID was id. If the child failed,
// Sync raises the failure: through leave if it was a computation of its own.
// Otherwise the caller takes the result, and calls Release at once.
func (f *Frame) Sync(id uint64, leave func(*Failure)) {
	j := &f.join
	t := j.task
	if f.id != id || j.state == abandoned {
		f.stale(id)
	}
	if j.state == injected {
		f.id++
		j.syncInjected(leave)
		return
	}
	switch {
	case !t.Lent():
		t.await(j)
	case t.loan.shares.only:
		t.awaitApart(j) // the deque and the pending list are still the owner's, but others read t's level and scope
	default:
		where := "a loop body of a Future from before the loop"
		if t.LentToDo() {
			where = "one of Do's functions of a Future from before the Do"
		}
		panic("forkjoin: Sync in " + where + "; only the task that spawned it may sync it")
	}
	t.collect(f, id)
}

// collect retires t's finished child f, and raises its failure. If there is none, t is entered.
func (t *Task) collect(f *Frame, id uint64) {
	j := &f.join
	if t.enter(); f.id != id {
		t.Misused()
	}
	f.id++
	if j.state != ran {
		j.Reset()
		if j.inOrder {
			j.stopper.Store(nil)
		}
	}
	if failure := t.retire(j, unused); failure != nil {
		t.leave()
		t.sweep()
		t.comp.rethrow(failure)
	}
}

func (f *Frame) stale(id uint64) {
	if f.id == id && f.join.task.worker != nil {
		panic("forkjoin: Sync of a Future whose spawning task has ended. If it has not, then " + misuse)
	}
	panic("forkjoin: Sync of a Future that was already synced, or whose spawning task has ended")
}

// Release ends a Sync.
func (f *Frame) Release() {
	if t := f.join.task; f.join.state != injected {
		f.recycle()
		t.Leave()
	}
}

// Leave ends a Fork, and puts its frames back on their free list.
func (t *Task) Leave(frames ...*Frame) {
	for _, f := range frames {
		f.recycle()
	}
	if t.leave(); t.Views != nil || t.unfolded != nil {
		t.FoldViews()
	}
}

func (f *Frame) recycle() {
	if s := f.free; s != nil && s.count < maxFree {
		f.join.task, f.join.scope, f.join.inOrder = nil, nil, false
		f.next, s.top = s.top, f
		s.count++
	}
}

// Fork runs frames in parallel, after Enter. It returns, panics or exits only when
// none is running. Those that are not stolen run in order. If it returns, the
// caller takes the results, and calls Leave at once.
func (t *Task) Fork(frames []*Frame) {
	guard := t.guard(t.seq)
	defer t.Raise(&guard)
	defer t.Unwind(&guard)
	var later *Join
	for i, loan := len(frames)-1, t.Lender(); i >= 0; i-- {
		f := frames[i]
		j := &f.join
		if j.state != unused {
			t.Misused()
		}
		j.task, j.scope, j.inOrder, j.later, f.job.Loan = t, t.scope, true, later, loan
		if later = j; t.comp.runner == nil {
			if t.enlist(j); i > 0 {
				t.push(&f.job)
			}
		}
	}
	if t.comp.runner == nil {
		frames[0].join.state = running
		t.signal(len(frames) - 1)
		t.runOwn(&frames[0].job)
	} else {
		for _, f := range frames {
			t.enlist(&f.join)
			t.publish(&f.job)
			t.enter()
		}
		t.leave()
	}
	for i, f := range frames {
		t.await(&f.join)
		if t.collect(f, f.id); i < len(frames)-1 {
			t.leave()
		}
		f.join.later, f.job.Loan = nil, nil
	}
	guard.ended = true
}
