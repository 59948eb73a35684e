package sched

// flushEvery is how many publications a Task counts privately.
const flushEvery = 1024

// publish offers a job to other workers.
func (t *Task) publish(j *job) {
	if t.published++; t.published >= flushEvery {
		t.flushCounts()
		t.comp.resize()
	}
	if t.owner != 0 {
		t.comp.launch(j)
		return
	}
	t.seq += 2
	j.seq = t.seq
	t.push(j)
}

func (t *Task) push(j *job) {
	if t.seat == nil {
		t.takeSeat()
	}
	if t.queue.push(j, t.surplus(), &t.comp.pool.set) {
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
	if j == nil {
		t.leaveSeat()
	} else if t.pushed--; j.seq <= seq {
		// Thieves take the oldest first except between tiers.
		t.push(j)
		return nil
	}
	t.popped()
	return j
}

// sweep makes a deque that thieves have emptied let go of their jobs. It follows
// the end of a child that may still refer to the user's values.
func (t *Task) sweep() {
	if t.surplus() == 0 {
		t.pop(0)
	}
}

// start publishes a spawned job, or in serial mode runs it.
func (t *Task) start(j *job) {
	if t.comp.mode != Serial {
		t.publish(j)
		return
	}
	t.runOwn(j)
	t.tookBack()
}
