package forkjoin_test

import (
	"errors"
	"os"
	goruntime "runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
)

// One task keeps the only helper, so the others are left to stand-ins and to Sync.
func TestAGoexitInAGroupOnNilLeavesNothingRunning(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_WORKERS=2", "FORKJOIN_MODE=fast")
		return
	}
	for _, limit := range []int{0, 2, 5} {
		var (
			g       forkjoin.Group
			ended   atomic.Bool
			started = make(chan struct{})
		)
		g.SetLimit(limit)
		e := endingOf(t, func() {
			g.Spawn(nil, func(task *forkjoin.Task) error {
				close(started)
				<-task.Context().Done()
				time.Sleep(20 * time.Millisecond)
				ended.Store(true)
				return nil
			})
			<-started
			for range 20_000 { // enough to hold the producer back
				g.Spawn(nil, succeed)
			}
			for range 20_000 {
				g.Spawn(nil, func(*forkjoin.Task) error { goruntime.Goexit(); return nil })
			}
			_ = g.Sync(nil)
		})
		require.Equal(t, ending{}, e, "limit %d", limit)
		assert.True(t, ended.Load(), "limit %d", limit)
		requireReturns(t, func() { assert.NoError(t, g.Sync(nil), "the Goexit outlasted its Sync") })
	}
}

// In serial mode the producer never gets to its Sync.
func TestAGoexitInAGroupOnNilDoesNotHideAPanic(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_WORKERS=1", "FORKJOIN_MODE=fast")
		passesInSubprocess(t, t.Name(), "FORKJOIN_WORKERS=1", "FORKJOIN_MODE=serial")
		return
	}
	var g forkjoin.Group
	g.SetLimit(1)
	raised := panicErrorAmidGoexit(t, func() {
		g.Spawn(nil, func(*forkjoin.Task) error {
			defer panic("on the way out")
			goruntime.Goexit()
			return nil
		})
		g.Spawn(nil, succeed)
		_ = g.Sync(nil)
	})
	assert.Equal(t, "on the way out", raised.Value)
	if os.Getenv("FORKJOIN_MODE") == "serial" {
		assert.Equal(t, raised, panicErrorAmidGoexit(t, func() { _ = g.Sync(nil) }), "the panic did not stay for Sync")
	}
}

// A producer that is one of the group's tasks would wait for itself.
func TestAGoexitInSerialModeWaitsForNoTaskOnNil(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_MODE=serial")
		return
	}
	var g forkjoin.Group
	assert.Equal(t, ending{}, endingOf(t, func() {
		//filchvet:ignore nil inside a task is under test
		g.Spawn(nil, groupChore(func(*forkjoin.Task) { g.Spawn(nil, groupChore(goexitChore)) }))
		_ = g.Sync(nil)
	}))
}

// With no helper and no limit, only a stand-in can run a task before Sync.
func TestAProducerOnNilSeesAnErrorWithNobodyToHelp(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_WORKERS=1", "FORKJOIN_MODE=fast")
		return
	}
	var (
		g      forkjoin.Group
		failed = errors.New("failed")
	)
	for n := 0; g.Err() == nil; n++ {
		require.Less(t, n, 100_000, "tasks pile up, and none has run")
		g.Spawn(nil, func(*forkjoin.Task) error { return failed })
	}
	assert.ErrorIs(t, g.Sync(nil), failed)
}

// Nothing tells such a producer from one outside the group, which waits for its tasks.
func TestAGoexitEndsATaskThatAddsToItsOwnGroupOnNil(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_WORKERS=1", "FORKJOIN_MODE=fast")
		return
	}
	for _, limit := range []int{0, 2} {
		requireReturns(t, func() {
			synctest.Test(t, func(t *testing.T) {
				var (
					g        forkjoin.Group
					returned bool
					ended    = make(chan struct{})
				)
				g.SetLimit(limit)
				go func() {
					defer close(ended)
					g.Spawn(nil, groupChore(func(*forkjoin.Task) {
						for range 100_000 {
							g.Spawn(nil, groupChore(goexitChore)) //filchvet:ignore nil inside a task is under test
						}
					}))
					_ = g.Sync(nil)
					returned = true
				}()
				<-ended
				assert.False(t, returned, "limit %d", limit)
			})
		})
	}
}
