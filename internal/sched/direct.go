package sched

// Nearly every published child is taken back by its spawner. If nothing but the
// deque knows of it, it is then no different from a fork in place: its Frame is put
// away, and the caller calls the function itself. That is this file. All other
// children go through Frame.Sync or Task.Fork.

// Direct reports whether a fork on t is to be published, and could be taken back
// as a plain call.
func (t *Task) Direct() bool { return t != nil && t.plain() && !t.quick.Open() }

func (t *Task) plain() bool {
	return t.unobserved && t.loan == nil && t.level.sets == 0 && t.Views == nil && !t.scope.Gathering() && t.Lender() == nil &&
		!t.worker.deep && t.worker.gauge.Depth < maxDirect
}

// TakeBack withdraws the child that f was when its ID was id, and returns its
// spawner. The caller empties the frame, and calls Discard at once. If TakeBack returns
// nil, it has changed nothing.
func (f *Frame) TakeBack(id uint64) *Task {
	j := &f.join
	t := j.task
	if f.id != id || j.state != pending || t == nil || !t.plain() {
		return nil
	}
	if !t.tryEnter() {
		t.Misused()
	}
	if f.id != id || t.newest != j || j.scope != t.scope || j.before != nil {
		t.busy = 0
		return nil
	}
	if job := t.pop(j.seq); job != &f.job {
		if job != nil {
			t.pushBack(job)
			t.comp.workers.Signal() // a thief may have missed it
		}
		t.leave()
		return nil
	}
	if t.newest = j.older; j.older != nil {
		j.older.newer, j.older = nil, nil
	}
	f.id++
	j.state = unused
	return t
}

// Discard ends a TakeBack.
func (t *Task) Discard(f *Frame) {
	f.recycle()
	t.busy = 0
}

// Guard begins the direct calls of a published fork. Unlike those of a fork in place,
// they leave nothing running if they fail. The caller ends them with End.
func (t *Task) Guard() Guard {
	w := t.worker
	if w == nil {
		panic(misusePanic)
	}
	w.gauge.Depth++
	return Guard{mark: t.seq, depth: w.gauge.Depth - 1}
}

// End ends g.
func (t *Task) End(g *Guard) {
	gauge := &t.entered().gauge
	gauge.Depth, g.ended = g.depth, true
	gauge.TookBack()
}
