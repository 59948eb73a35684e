//go:build modelcheck

package xsync

import "sync"

// A Cond is a [sync.Cond] made of Events. L must be held even to call Signal.
type Cond struct {
	L       sync.Locker
	waiters []Event
}

// Wait unlocks c.L until a Signal wakes the caller.
func (c *Cond) Wait() {
	woken := NewEvent()
	c.waiters = append(c.waiters, woken)
	c.L.Unlock()
	woken.Wait()
	c.L.Lock()
}

// Signal wakes the goroutine that has waited longest, if any.
func (c *Cond) Signal() {
	if len(c.waiters) > 0 {
		first := c.waiters[0]
		c.waiters = c.waiters[1:]
		first.Set()
	}
}
