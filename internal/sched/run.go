package sched

// await returns when j has finished. It runs jobs that t pushed after it made
// j, and then jobs that descend from j. Tasks added to a group from further out
// are left to whoever syncs that, or a chain of them would nest on this stack.
func (t *Task) await(j *join) {
	for !j.takenBack && !j.finished() {
		job := t.pop(j.seq)
		if job == nil {
			t.comp.wait(j, t.runner)
			return
		}
		// Each call between here and the child's function is stack that a deep
		// recursion pays for, and a return that the processor may mispredict.
		if own := job.join; !own.many && t.lane == nil && t.isPlain(own) {
			own.takenBack = true
			t.try(own, job.body, nil)
			t.keepViews(own)
		} else if b := own.batch(); b != nil && (b.spawner != t || b.seq < j.seq) {
			t.comp.deliver(job)
			continue
		} else {
			t.runOwn(job)
		}
		t.tookBack()
	}
}

// isPlain reports whether a job of j is to be run, and on t as it is.
func (t *Task) isPlain(j *join) bool {
	return t.scope == j.scope && t.views == nil && t.comp.profile == nil && j.failure.Load() == nil
}

// runOwn runs a job that t has popped, or never pushed.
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
}

// run runs a job on t, unless its join has already failed. The job does not
// see t's own scope, views or position in the profile.
func (t *Task) run(job *job) {
	j := job.join
	if j.failure.Load() != nil {
		return
	}
	if p := t.comp.profile; p != nil {
		defer p.ended(j, p.forked(1))
	}
	if outer := t.scope; outer != j.scope {
		t.scope = j.scope
		defer func() { t.scope = outer }()
	}
	if outer := t.views; outer != nil {
		t.views = nil
		defer func() { t.views = outer }()
	}
	t.try(j, job.body, nil)
	t.keepViews(j)
}

// try runs body, or if that is nil fn, syncs what it left unsynced, and records
// a failure in j.
func (t *Task) try(j *join, body Body, fn func()) {
	// A lent Task must not be written, and has no children but its loop's.
	lent, outer := t.loan != nil, t.level
	if !lent {
		t.seq += 2
		t.level = level{seq: t.seq}
	}
	m := Mark{t.seq, t.open}
	returned := false
	defer func() {
		if !returned {
			if !lent {
				defer t.resume(outer)
			}
			f := t.comp.caught(recover())
			j.fail(f)
			j.fail(t.abandon(m, f))
		}
	}()
	if body != nil {
		body.Run(t)
	} else {
		fn()
	}
	// Syncing an older future in fn can hide a new one from the count.
	if t.Unsettled(m) || t.newest != nil && t.newest.seq > m.seq {
		t.Settle(m)
	}
	if returned = true; !lent {
		t.resume(outer)
	}
}

// resume returns t to the level that called try.
func (t *Task) resume(outer level) {
	if t.level = outer; outer.batches != nil {
		t.stopInPlace()
	}
}

// Settle is the implicit sync at the end of the child that was called at m.
func (t *Task) Settle(m Mark) {
	returned := false
	defer func() {
		if returned {
			return
		}
		if f := t.abandon(m, newGoexit()); !f.Goexit {
			t.comp.rethrow(f)
		}
	}()
	var f *Failure
	for f == nil && t.newest != nil && t.newest.seq > m.seq {
		f = t.sync(t.newest)
	}
	if returned = true; f != nil {
		t.comp.rethrow(t.abandon(m, f))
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
	if b := j.batch(); b != nil {
		b.close()
		t.await(j)
		b.forget()
		t.dropBatch(b)
	} else {
		t.await(j)
	}
	t.sweep()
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
