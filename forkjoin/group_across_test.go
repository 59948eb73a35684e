package forkjoin_test

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/pooltest"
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
