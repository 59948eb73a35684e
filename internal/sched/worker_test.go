package sched

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// Each task of a chain has a deque. A search from the first slot would make that quadratic.
func TestTheSearchForASlotGoesOnWhereTheLastEnded(t *testing.T) {
	c := &computation{pool: &Pool{set: Settings{DequeSize: 1}}}
	exposed := func() *worker {
		w := new(worker)
		c.expose(w)
		return w
	}
	var all []*worker
	for range 1001 {
		all = append(all, exposed())
	}
	all[5].slot.Store(nil)
	assert.Equal(t, all[1000].hint+1, exposed().hint)

	c.expose(all[5])
	assert.Equal(t, 5, all[5].hint, "a worker comes back to its own")
}
