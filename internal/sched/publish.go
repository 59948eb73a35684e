package sched

// flushEvery is how many publications a Task counts privately.
const flushEvery = 1024

// publish offers a job to other workers.
func (t *Task) publish(j *job) {
	if t.published++; t.published >= flushEvery {
		t.flushCounts()
	}
	if t.owner != 0 {
		t.comp.launch(j)
		return
	}
	if t.seat == nil {
		t.takeSeat()
	}
	t.seq += 2
	j.seq = t.seq
	t.push(j)
}

func (t *Task) push(j *job) {
	if t.queue.push(j) {
		t.overflows++
	}
	t.pushed++
	t.comp.signal(t.within)
}

// pop takes back the newest job, if it was pushed after seq.
func (t *Task) pop(seq uint64) *job {
	if t.seat == nil {
		return nil
	}
	j := t.queue.pop()
	if j != nil {
		t.pushed--
		if j.seq <= seq {
			// Thieves take the oldest first except around an overflow.
			t.push(j)
			return nil
		}
	}
	if t.surplus() < minSurplus {
		t.stopInPlace()
	}
	return j
}

// await returns when j has finished. It runs jobs that t pushed after it made
// j, and then jobs that descend from j.
func (t *Task) await(j *join) {
	for !j.takenBack && !j.finished() {
		job := t.pop(j.seq)
		if job == nil {
			t.comp.wait(j, t.runner, t)
			return
		}
		t.runOwn(job)
	}
}

// runIfSerial runs the job just published, in serial mode.
func (t *Task) runIfSerial() {
	if t.comp.mode == Serial {
		t.runOwn(t.pop(0))
	}
}

// runOwn runs a job that t has popped.
func (t *Task) runOwn(job *job) {
	if j := job.join; j.many {
		defer t.comp.finish(j)
	} else {
		j.takenBack = true
	}
	if t.lane != nil {
		defer t.lane.Task(job.body.Func()).EndIfLong()
	}
	t.run(job)
	t.tookBack()
}

// run runs a job on t, unless its join has already failed.
func (t *Task) run(job *job) {
	j, body := job.join, job.body
	if j.failure.Load() != nil {
		return
	}
	if t.scope != j.scope || t.views != nil || t.comp.profile != nil {
		t.runApart(j, body)
		return
	}
	t.try(j, func() { body.Run(t) })
	t.keepViews(j)
}

// runApart is run for a job that must not see its runner's scope, views or
// position in the profile.
func (t *Task) runApart(j *join, body Body) {
	if p := t.comp.profile; p != nil {
		defer p.ended(j, p.forked(1))
	}
	if outer := t.scope; outer != j.scope {
		t.scope = j.scope
		defer func() { t.scope = outer }()
	}
	outer := t.views
	t.views = nil
	defer func() { t.views = outer }()
	t.try(j, func() { body.Run(t) })
	t.keepViews(j)
}

// try calls fn, syncs what fn left unsynced, and records a failure in j.
func (t *Task) try(j *join, fn func()) {
	m := Mark{t.seq, t.open}
	// The count tells fn's code from its caller's; see batch.madeBy.
	inner := m
	if t.loan == nil {
		inner = t.Open()
	}
	returned := false
	defer func() {
		if !returned {
			f := t.comp.caught(recover())
			j.fail(f)
			j.fail(t.abandon(m, f))
		}
	}()
	fn()
	if t.loan == nil {
		if t.Unsettled(inner) {
			t.Settle(inner)
		}
		t.Close(inner)
	}
	returned = true
}

// Settle is the implicit sync at the end of the child that was called at m.
func (t *Task) Settle(m Mark) {
	for t.newest != nil && t.newest.seq > m.seq {
		if f := t.sync(t.newest); f != nil {
			t.comp.rethrow(t.abandon(m, f))
		}
	}
	t.voidTickets(m)
}

// abandon ends the children spawned since m by a task that failed with f:
// those that have not started never will, and the others are waited for. It
// returns the earliest failure among them all.
func (t *Task) abandon(m Mark, f *Failure) *Failure {
	for j := t.newest; j != nil && j.seq > m.seq; j = j.older {
		j.fail(f)
	}
	insist(func() {
		for t.newest != nil && t.newest.seq > m.seq {
			f = earlier(f, t.sync(t.newest))
		}
		t.voidTickets(m)
	})
	return f
}

// sync waits for a pending child, retires it and returns its failure.
func (t *Task) sync(j *join) *Failure {
	if j.many {
		j.more.batch.close()
		t.await(j)
		j.more.batch.forget()
	} else {
		t.await(j)
	}
	return t.retire(j)
}

// insist calls fn until it returns. If fn runs a job that calls Goexit, it is
// called again on the goroutine's way out.
func insist(fn func()) {
	returned := false
	defer func() {
		if !returned {
			insist(fn)
		}
	}()
	fn()
	returned = true
}
