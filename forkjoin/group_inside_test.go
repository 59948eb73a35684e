package forkjoin_test

import (
	"fmt"
	goruntime "runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

func TestGroupGrowsFromInside(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		for name, fork := range pairForks {
			var g forkjoin.Group
			var ran atomic.Int32
			var tree func(depth int) chore
			tree = func(depth int) chore {
				return func(task *forkjoin.Task) {
					g.Spawn(task, groupChore(func(task *forkjoin.Task) {
						ran.Add(1)
						if depth > 1 {
							fork(task, tree(depth-1), tree(depth-1))
						}
					}))
				}
			}
			tree(5)(task)
			assert.NoError(t, g.Sync(task), name)
			assert.EqualValues(t, 31, ran.Load(), name)
		}
	})
}

func TestGroupTaskAddedFromANestedGroupBelongsToTheOuter(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var outer forkjoin.Group
		nest := func(innerResult error, added func(*forkjoin.Task) error) {
			outer.Spawn(task, groupChore(func(task *forkjoin.Task) {
				var inner forkjoin.Group
				inner.Spawn(task, func(task *forkjoin.Task) error {
					outer.Spawn(task, added)
					return innerResult
				})
				// Only the outer group's cancellation can reach the inner one.
				if err := inner.Sync(task); task.Err() == nil {
					assert.Equal(t, innerResult, err)
				}
			}))
		}
		var ran atomic.Int32
		nest(errGroupTask, func(task *forkjoin.Task) error {
			ran.Add(1)
			return task.Err()
		})
		assert.NoError(t, outer.Sync(task))
		assert.EqualValues(t, 1, ran.Load())

		nest(nil, failingGroupTask)
		assert.Equal(t, errGroupTask, outer.Sync(task))
	})
}

func TestGroupLongChainOfAddsKeepsTheStackFlat(t *testing.T) {
	for i, kind := range pooltest.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			length := 3000
			if i == 0 {
				length = pooltest.Sized(100_000, length)
			}
			p := pooltest.New(t, 1+(i+1)%3, func(c *runtime.Config) { c.Deque = kind })
			var g forkjoin.Group
			var link func(*forkjoin.Task) error
			links := 0
			link = func(task *forkjoin.Task) error {
				if links++; links%1000 == 0 && goruntime.Callers(100, make([]uintptr, 1)) > 0 {
					return fmt.Errorf("link %d is over 100 frames deep", links)
				}
				if links < length {
					g.Spawn(task, link)
				}
				return nil
			}
			finishChore(t, p, func(task *forkjoin.Task) {
				g.Spawn(task, link)
				assert.NoError(t, g.Sync(task))
			})
			assert.Equal(t, length, links)
		})
	}
}

//filchvet:ignore this is the mistake under test
func TestGroupSyncedFromItsOwnTaskPanics(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		for name, fork := range pairForks {
			var g forkjoin.Group
			syncInside := func(task *forkjoin.Task) {
				assert.Contains(t, recoveredFrom(func() { _ = g.Sync(task) }), "group's own tasks", name)
			}
			g.Spawn(task, groupChore(func(task *forkjoin.Task) {
				syncInside(task)
				fork(task, syncInside, syncInside)
			}))
			assert.NoError(t, g.Sync(task), name)
		}
	})
}
