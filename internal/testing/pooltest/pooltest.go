// Package pooltest makes pools for tests.
//
// Pools take from the environment whatever a test does not set, so that
// FORKJOIN_DEQUE, FORKJOIN_DEQUE_SIZE and FORKJOIN_MODE=eager apply to a whole
// suite.
package pooltest

import (
	"fmt"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/runtime"
)

// New returns a pool that is closed when the test ends.
func New(tb testing.TB, workers int, edits ...func(*runtime.Config)) *runtime.Pool {
	tb.Helper()
	c, err := runtime.ConfigFromEnv()
	require.NoError(tb, err)
	c.Workers = workers
	for _, edit := range edits {
		edit(&c)
	}
	p, err := runtime.New(c)
	require.NoError(tb, err)
	tb.Cleanup(p.Close)
	return p
}

// Mode is an edit for New that sets the mode.
func Mode(m runtime.Mode) func(*runtime.Config) {
	return func(c *runtime.Config) { c.Mode = m }
}

// Sizes runs test on pools of 1, 2, 3 and 8 workers, leaving out those of fewer
// than least.
func Sizes(t *testing.T, least int, test func(*testing.T, *runtime.Pool), edits ...func(*runtime.Config)) {
	t.Helper()
	for _, workers := range []int{1, 2, 3, 8} {
		if workers >= least {
			t.Run(fmt.Sprint("workers=", workers), func(t *testing.T) { test(t, New(t, workers, edits...)) })
		}
	}
}

// Deques is Sizes on every kind of deque, or on the one in FORKJOIN_DEQUE.
func Deques(t *testing.T, least int, test func(*testing.T, *runtime.Pool), edits ...func(*runtime.Config)) {
	t.Helper()
	kinds := Kinds
	if os.Getenv("FORKJOIN_DEQUE") != "" {
		c, err := runtime.ConfigFromEnv()
		require.NoError(t, err)
		kinds = []runtime.Deque{c.Deque}
	}
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			Sizes(t, least, test, append(edits[:len(edits):len(edits)], func(c *runtime.Config) { c.Deque = kind })...)
		})
	}
}

// Kinds lists the kinds of deque.
var Kinds = []runtime.Deque{runtime.DequeABP, runtime.DequeChaseLev, runtime.DequeDCAS, runtime.DequeDCASArray}

// Patience is how long a test waits for something that should happen at once,
// before it calls that a hang.
const Patience = time.Minute

// A Meeting shows that tasks overlap: each waits until all have arrived.
type Meeting struct {
	tb     testing.TB
	absent atomic.Int32
	full   chan struct{}
}

// NewMeeting returns a meeting of n tasks.
func NewMeeting(tb testing.TB, n int) *Meeting {
	m := &Meeting{tb: tb, full: make(chan struct{})}
	m.absent.Store(int32(n))
	return m
}

// Attend waits for the others, and fails the test if they never come.
func (m *Meeting) Attend() {
	if m.absent.Add(-1) == 0 {
		close(m.full)
	}
	select {
	case <-m.full:
	case <-time.After(Patience):
		m.tb.Errorf("no overlap: %d tasks never arrived", m.absent.Load())
	}
}
