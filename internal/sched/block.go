package sched

// maxBlocked bounds a pool's tasks that lend their place in Block, and so the
// goroutines that stand in for them.
const maxBlocked = 256

// Block calls fn with the worker's place lent to another goroutine.
func (t *Task) Block(fn func()) {
	t.Lent()
	c := t.comp
	if c.mode == Serial || c.mode == Check {
		fn()
		return
	}
	if c.pool.blocked.Add(1) > maxBlocked {
		c.pool.blocked.Add(-1)
		fn()
		return
	}
	c.lock().blocked++
	c.spare.Add(1)
	c.mu.Unlock()
	defer func() {
		// Waiting for a place here could deadlock, since the task may hold a
		// lock. The stand-in leaves at the end of its job instead.
		c.lock().blocked--
		c.spare.Add(-1)
		c.findPlaces(0, false)
		c.mu.Unlock()
		c.pool.blocked.Add(-1)
	}()
	c.lookAgain(nil)
	c.lock()
	c.returnPlaces()
	c.mu.Unlock()
	fn()
}
