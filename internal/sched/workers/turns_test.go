package workers

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// A recursion is a computation whose helpers never come to the end of a job.
type recursion struct {
	Account
	hired atomic.Int32
}

func (r *recursion) Hired()     { r.hired.Add(1) }
func (r *recursion) Help(Tag)   {}
func (r *recursion) Interrupt() {}

func newRecursion(t *testing.T, p *Pool) *recursion {
	r := new(recursion)
	require.NoError(t, r.Open(p, 0, 0, r))
	t.Cleanup(r.end)
	return r
}

func (r *recursion) ask() {
	r.Lock()
	defer r.Unlock()
	if r.acquire(0) {
		r.hire(0)
	}
}

func (r *recursion) end() {
	r.Lock()
	defer r.Unlock()
	r.Account.end()
}

func TestAWaiterBehindTheRichestGetsASlot(t *testing.T) {
	var p Pool
	p.Init(2, new(recursion))
	rich, first, second := newRecursion(t, &p), newRecursion(t, &p), newRecursion(t, &p)
	rich.ask()
	first.ask()
	require.Eventually(t, func() bool { rich.HeedRecall(); return rich.Crowded() }, time.Minute, time.Millisecond)
	first.end()
	rich.recalled.Store(false)
	rich.ask()
	require.True(t, rich.waiting.Load(), "for the slot that it owes")

	second.ask()
	require.Eventually(t, func() bool {
		rich.HeedRecall()
		rich.heedSecondRecall()
		return second.hired.Load() > 0
	}, time.Minute, time.Millisecond)
}
