package forkjoin_test

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// The task that holds the only slot lies in the deque of a computation that the
// producer has left, and nobody else is there to run it.
func TestProducerAtTheLimitOutsideItsTasksComputation(t *testing.T) {
	producers := map[string]func(*runtime.Pool, chore){
		"nil":    func(_ *runtime.Pool, produce chore) { produce(nil) },
		"nested": runChore,
	}
	for name, outside := range producers {
		t.Run(name, func(t *testing.T) {
			var (
				p     = pooltest.New(t, 1)
				g     forkjoin.Group
				ran   atomic.Int32
				count = groupChore(func(*forkjoin.Task) { ran.Add(1) })
			)
			g.SetLimit(1)
			finishChore(t, p, func(task *forkjoin.Task) {
				g.Spawn(task, count)
				outside(p, func(task *forkjoin.Task) { g.Spawn(task, count) })
				assert.NoError(t, g.Sync(task))
			})
			assert.EqualValues(t, 2, ran.Load())
		})
	}
}

// The place that a task lent in Block has gone to one that keeps it until the
// producer is done.
func TestProducerAtTheLimitWithNobodyToStandIn(t *testing.T) {
	finishChore(t, pooltest.New(t, 1), func(task *forkjoin.Task) {
		var (
			g             forkjoin.Group
			ran           atomic.Int32
			taken, finish = make(chan struct{}), make(chan struct{})
		)
		defer close(finish)
		spawnChore(task, func(task *forkjoin.Task) { task.Block(func() { <-finish }) })
		spawnChore(task, func(*forkjoin.Task) { close(taken); <-finish })
		task.Block(func() { <-taken })
		g.SetLimit(1)
		for range 3 {
			g.Spawn(task, groupChore(func(*forkjoin.Task) { ran.Add(1) }))
		}
		assert.NoError(t, g.Sync(task))
		assert.EqualValues(t, 3, ran.Load())
	})
}

// The spawner still has the first round pending when it panics.
func TestASpawnersPanicLeavesAGroupThatAChildHasSynced(t *testing.T) {
	finishChore(t, pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager)), func(task *forkjoin.Task) {
		var g forkjoin.Group
		assert.PanicsWithValue(t, "spawner", func() {
			forkjoin.Do(task, func(task *forkjoin.Task) {
				g.Spawn(task, succeed)
				forkjoin.Do(task, func(task *forkjoin.Task) { assert.NoError(t, g.Sync(task)) })
				panic("spawner")
			})
		})
		ran := false
		g.Spawn(task, groupChore(func(*forkjoin.Task) { ran = true }))
		assert.NoError(t, g.Sync(task))
		assert.True(t, ran)
	})
}
