package sched

// A Frame is a published child that is waited for by itself. The caller embeds
// it in the Body that holds the child's function, argument and result.
type Frame struct {
	join join
	job  job
}

// Init prepares a zero Frame.
func (f *Frame) Init(body Body) {
	f.job = job{body: body, join: &f.join}
	f.join.ticket.frame = f
}

// Body returns the body given to Init.
func (f *Frame) Body() Body { return f.job.body }

// Reset readies a synced frame for reuse, if it can: one that was stolen and
// forked in turn may still be on a thief's path up through the joins. Nor is
// a guest reused.
func (f *Frame) Reset() bool {
	j := &f.join
	if !j.takenBack && !j.childless || j.more != nil && j.more.comp != nil {
		return false
	}
	if j.more != nil {
		j.more.end = path{}
	}
	if j.childless {
		// Its thief may yet read watched. At worst that wakes a sleeper in vain.
		j.left.Store(0)
		j.watched.Store(false)
	}
	j.takenBack, j.childless, j.up, j.scope = false, false, nil, nil
	return true
}

// Spawn publishes f on t, which is not lent, and returns its future.
func (t *Task) Spawn(f *Frame) (*Ticket, uint64) {
	t.checkHidden()
	j := t.addFrame(f)
	j.ticket.ID = j.seq + 1
	t.start(&f.job)
	t.forked()
	return &j.ticket, j.seq
}

func (t *Task) addFrame(f *Frame) *join {
	j := &f.join
	j.place(t.comp, t.within, t.scope)
	t.enlist(j)
	return j
}

// Sync waits for the published future id and returns its frame. If the child
// failed, Sync raises the failure: through leave if the future was a
// computation of its own.
func (k *Ticket) Sync(id uint64, leave func(*Failure)) *Frame {
	if k == nil {
		panic("forkjoin: Sync of a zero Future, which was never spawned")
	}
	if k.ID != id+1 {
		panic("forkjoin: Sync of a Future that was already synced, or whose spawning task has ended")
	}
	f, t := k.frame, k.task
	if t == nil {
		f.join.syncGuest(leave)
		return f
	}
	if t.Lent() {
		panic("forkjoin: Sync in a loop body of a Future from before the loop; only the task that spawned it may sync it")
	}
	t.await(&f.join)
	if failure := t.retire(&f.join); failure != nil {
		t.sweep()
		t.comp.rethrow(failure)
	}
	t.foldViews()
	return f
}
