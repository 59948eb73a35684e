package forkjoin_test

import (
	goruntime "runtime"
	"slices"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// stolenForks give a child to a thief, and let it finish before they go on. So
// the spawner never pops, and the child is still in the slot it was stolen from.
var stolenForks = map[string]func(t *forkjoin.Task, unsynced *forkjoin.Group, child chore){
	"Spawn": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		f := spawnChore(t, child)
		synctest.Wait()
		f.Sync()
	},
	"Do": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		forkjoin.Do(t, func(*forkjoin.Task) { synctest.Wait() }, child)
	},
	"Group": func(t *forkjoin.Task, g *forkjoin.Group, child chore) {
		g.Spawn(t, groupChore(child))
		synctest.Wait()
	},
	"unsynced Spawn": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		forkjoin.Do(t, func(t *forkjoin.Task) {
			spawnChore(t, child)
			synctest.Wait()
		})
	},
	"Spawn that panics": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		f := spawnChore(t, func(t *forkjoin.Task) { child(t); panic("boom") })
		synctest.Wait()
		recoveredFrom(func() { f.Sync() })
	},
	"Do that panics": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		recoveredFrom(func() { forkjoin.Do(t, func(*forkjoin.Task) { synctest.Wait(); panic("boom") }, child) })
	},
	"Group in a struct": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		request := &struct {
			forkjoin.Group
			child chore
		}{child: child}
		request.Spawn(t, groupChore(request.child))
		synctest.Wait()
		_ = request.Sync(t)
	},
	"For": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		parfor.For(t, 0, 2, func(i int) {
			if i == 0 {
				synctest.Wait()
			} else {
				child(t)
			}
		}, parfor.Grain(1))
	},
}

func TestLeakALongTaskKeepsNothingOfItsFinishedChildren(t *testing.T) {
	for name, fork := range stolenForks {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
			synctest.Test(t, func(t *testing.T) {
				runChore(p, func(task *forkjoin.Task) {
					var g forkjoin.Group
					var made []weak.Pointer[keepsake]
					for range 10 {
						k := new(keepsake)
						made = append(made, weak.Make(k))
						//filchvet:ignore the group is left to the implicit sync
						fork(task, &g, func(*forkjoin.Task) { goruntime.KeepAlive(k) })
					}
					goruntime.GC()
					assert.Empty(t, slices.DeleteFunc(made, func(k weak.Pointer[keepsake]) bool { return k.Value() == nil }))
				})
			})
		})
	}
}

func TestLeakFeedingAThiefDoesNotUseUpTheDeque(t *testing.T) {
	const size, burst, backlog, tasks = 16, 20, 3, 1000
	p := pooltest.New(t, 2, func(c *runtime.Config) { c.DequeSize = size })
	runChore(p, func(task *forkjoin.Task) {
		var g forkjoin.Group
		step := make(chan struct{})
		defer close(step)
		//filchvet:ignore the group is left to the implicit sync
		spawn := func() { g.Spawn(task, groupChore(func(*forkjoin.Task) { <-step })) }
		for range burst {
			spawn()
		}
		for range burst {
			step <- struct{}{}
		}
		for i := range tasks {
			if spawn(); i >= backlog {
				step <- struct{}{}
			}
		}
	})
	assert.EqualValues(t, burst+tasks, p.Stats().Published)
	assert.LessOrEqual(t, p.Stats().Overflows, uint64(burst-size))
}

// endlessLoops are tasks that could go on for ever. Each gives its step to repeat.
var endlessLoops = map[string]func(t *forkjoin.Task, repeat func(step func())){
	"overlapping groups and a busy helper": func(t *forkjoin.Task, repeat func(func())) {
		stop := make(chan struct{})
		defer close(stop)
		spawnChore(t, func(*forkjoin.Task) { <-stop })
		synctest.Wait()
		spawnChore(t, idleChore) // so the deque is never found empty
		repeat(overlapGroups(t, func(g *forkjoin.Group) { _ = g.Sync(t) }))
	},
	"overlapping groups that a child syncs": func(t *forkjoin.Task, repeat func(func())) {
		repeat(overlapGroups(t, func(g *forkjoin.Group) {
			forkjoin.Do(t, func(t *forkjoin.Task) { _ = g.Sync(t) })
		}))
	},
	"a reducer among overlapping groups": func(t *forkjoin.Task, repeat func(func())) {
		gatherChores(t, func(t *forkjoin.Task, update chore) {
			repeat(overlapGroups(t, func(g *forkjoin.Group) { update(t); _ = g.Sync(t) }))
		})
	},
	"a reducer in overlapping futures": func(t *forkjoin.Task, repeat func(func())) {
		gatherChores(t, func(t *forkjoin.Task, update chore) {
			older := spawnChore(t, update)
			repeat(func() {
				newer := spawnChore(t, update)
				older.Sync()
				older = newer
			})
		})
	},
	"a group fed in turn on two lent tasks": func(outer *forkjoin.Task, repeat func(func())) {
		var g forkjoin.Group
		parfor.For(outer, 0, 1, func(int) {
			forkjoin.Do(outer, func(inner *forkjoin.Task) {
				parfor.For(inner, 0, 1, func(int) {
					repeat(func() {
						//filchvet:ignore the group is left to the implicit sync
						g.Spawn(outer, groupChore(idleChore))
						g.Spawn(inner, groupChore(idleChore))
						synctest.Wait()
					})
				})
			})
		})
	},
}

// gatherChores gives fn a chore that updates a reducer.
func gatherChores(t *forkjoin.Task, fn func(t *forkjoin.Task, update chore)) {
	parfor.Gather(t, nil, func(a, b int) int { return a + b }, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		fn(t, func(t *forkjoin.Task) { r.Update(t, func(n int) int { return n + 1 }) })
	})
}

// overlapGroups returns a step that starts a group and syncs the one before.
func overlapGroups(t *forkjoin.Task, sync func(*forkjoin.Group)) func() {
	older := new(forkjoin.Group)
	for range 10 {
		older.Spawn(t, groupChore(idleChore))
	}
	return func() {
		newer := new(forkjoin.Group)
		newer.Spawn(t, groupChore(idleChore))
		sync(older)
		older = newer
	}
}

func TestLeakALongTaskNeedsConstantMemory(t *testing.T) {
	const steps = 10_000
	for name, loop := range endlessLoops {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager), func(c *runtime.Config) { c.Spin = 1 })
			synctest.Test(t, func(t *testing.T) {
				runChore(p, func(task *forkjoin.Task) {
					loop(task, func(step func()) {
						liveAfter := func(steps int) float64 {
							for range steps {
								step()
							}
							return liveHeap()
						}
						before := liveAfter(steps / 10)
						assert.Less(t, liveAfter(steps)-before, float64(16*steps))
					})
				})
			})
		})
	}
}
