package forkjoin_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A worker has one slot to free, however its calls of Block nest.
func TestNestedBlocksFreeOneSlot(t *testing.T) {
	direct := func(t *forkjoin.Task, fn chore) { fn(t) }
	inLoop := func(t *forkjoin.Task, fn chore) { parfor.For(t, 0, 1, func(int) { fn(t) }) }
	inDo := func(t *forkjoin.Task, fn chore) { forkjoin.Do(t, fn) }
	inForTask := func(t *forkjoin.Task, fn chore) {
		_ = parfor.ForTask(t, 0, 1, func(t *forkjoin.Task, _ int) error { fn(t); return nil })
	}
	for name, c := range map[string]struct{ around, between func(*forkjoin.Task, chore) }{
		"directly":        {direct, direct},
		"in a loop body":  {inLoop, direct},
		"through a loop":  {direct, inLoop},
		"through Do":      {direct, inDo},
		"through ForTask": {direct, inForTask},
		"loop, then Do":   {inLoop, inDo},
	} {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
				synctest.Test(t, func(t *testing.T) {
					var running atomic.Int32
					release := make(chan struct{})
					var nest func(task *forkjoin.Task, depth int)
					nest = func(task *forkjoin.Task, depth int) {
						task.Block(func() {
							synctest.Wait()
							if assert.EqualValues(t, 1, running.Load(), "at depth %d", depth); depth < 3 {
								c.between(task, func(task *forkjoin.Task) { nest(task, depth+1) })
							}
						})
					}
					do(p, func(task *forkjoin.Task) {
						for range 5 {
							spawnChore(task, func(*forkjoin.Task) { running.Add(1); <-release })
						}
						c.around(task, func(task *forkjoin.Task) { nest(task, 1) })
						close(release)
					}, forkjoin.Limit(1))
				})
			})
		})
	}
}

// A bubble's clock moves only when every goroutine is blocked. Each search has ended in a steal
// or a park by then.
func TestAStandInWithNoWorkParksWithinItsSpin(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			runChore(p, func(task *forkjoin.Task) {
				spawnChore(task, idleChore)
				task.Block(func() { time.Sleep(time.Hour) })
				stats := p.Stats()
				assert.NotZero(t, stats.Parks)
				assert.LessOrEqual(t, stats.FailedSteals, (stats.Parks+stats.Steals)*uint64(p.Config().Spin))
			})
		})
	})
}
