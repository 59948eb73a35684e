package forkjoin_test

import (
	goruntime "runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func goexitChore(*forkjoin.Task) { goruntime.Goexit() }

func TestGoexitLosesNoWorker(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for where, run := range failurePlaces(p) {
			for range p.Config().Workers + 1 {
				require.Equal(t, ending{}, endingOf(t, func() { run(goexitChore) }), where)
			}
			requireFullWidth(t, p)
		}
	})
}

func TestGoexitThroughEveryPairOfForks(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for outerName, outer := range pairForks {
			for innerName, inner := range pairForks {
				e := endingOf(t, func() {
					runChore(p, func(t *forkjoin.Task) {
						// As in serial code, recover does not stop it.
						recoveredFrom(func() {
							outer(t, func(t *forkjoin.Task) { inner(t, idleChore, goexitChore) }, idleChore)
						})
					})
				})
				require.Equal(t, ending{}, e, "%s in %s", innerName, outerName)
			}
		}
		requireFullWidth(t, p)
	})
}

func TestGoexitWaitsForTheRunningSibling(t *testing.T) {
	checkFailureWaitsForSibling(t, goexitChore, nil)
}

func TestGoexitInEveryWorkerAtOnce(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		for range 10 {
			var deferred atomic.Int32
			e := endingOf(t, func() {
				runChore(p, func(task *forkjoin.Task) {
					onEveryWorker(t, p, task, func(*forkjoin.Task, int) {
						defer deferred.Add(1)
						goruntime.Goexit()
					})
				})
			})
			require.Equal(t, ending{}, e)
			require.EqualValues(t, p.Config().Workers, deferred.Load())
		}
	})
}

// Each of these children takes a helper's goroutine with it.
func TestGoexitInMoreChildrenThanWorkers(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		spawned := 0
		e := endingOf(t, func() {
			runChore(p, func(t *forkjoin.Task) {
				for ; spawned < 30; spawned++ {
					spawnStolen(t, goexitChore)
				}
			})
		})
		assert.Equal(t, ending{}, e)
		assert.Equal(t, 30, spawned)
		requireFullWidth(t, p)
	})
}

func TestGoexitOnNilTask(t *testing.T) {
	for name, fork := range pairForks {
		assert.Equal(t, ending{}, endingOf(t, func() { fork(nil, idleChore, goexitChore) }), name)
	}
	assert.Equal(t, ending{}, endingOf(t, func() { spawnChore(nil, goexitChore).Sync() }))
}

func TestGoexitDeepInFineForks(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for _, join := range []bool{false, true} {
			f := &trappedFib{join: join, trap: goexitChore}
			f.skip.Store(1500)
			assert.Equal(t, ending{}, endingOf(t, func() { forkjoin.Run(f.fib, 20, forkjoin.On(p)) }))
			assert.Equal(t, 610, forkjoin.Run(fib, 15, forkjoin.On(p)))
		}
	})
}

func TestGoexitByFatalFailsTheTest(t *testing.T) {
	if subprocessRole() != "" {
		runChore(pooltest.New(t, 2), func(task *forkjoin.Task) {
			spawnStolen(task, func(*forkjoin.Task) { t.Fatal("fatal in a task") }).Sync()
		})
		t.Log("went on")
		return
	}
	onDefaultDeques(t, func(t *testing.T, setting string) {
		output, ok := rerunAs(t, "TestGoexitByFatalFailsTheTest", "fail", setting)
		assert.False(t, ok)
		assert.Contains(t, output, "fatal in a task")
		assert.Contains(t, output, "--- FAIL")
		assert.NotContains(t, output, "went on")
		assert.NotContains(t, output, "panic")
	})
}

func TestAPanicDuringGoexitIsNotLost(t *testing.T) {
	exit := func(*forkjoin.Task) {
		defer panic("on the way out")
		goruntime.Goexit()
	}
	for name, program := range map[string]func(*forkjoin.Task){
		"root": exit,
		"Do":   func(t *forkjoin.Task) { forkjoin.Do(t, exit) },
		"group": func(t *forkjoin.Task) {
			var g forkjoin.Group
			g.Spawn(t, func(t *forkjoin.Task) error { exit(t); return nil })
			_ = g.Sync(t)
		},
		//filchvet:ignore nil inside a task is under test
		"Spawn on nil":    func(*forkjoin.Task) { forkjoin.Spawn(nil, invoke, exit).Sync() },
		"Spawn in a loop": func(t *forkjoin.Task) { parfor.For(t, 0, 1, func(int) { forkjoin.Spawn(t, invoke, exit).Sync() }) },
		"loop":            func(t *forkjoin.Task) { parfor.For(t, 0, 1, func(int) { forkjoin.Do(t, exit) }) },
	} {
		recovered := make(chan any)
		p := pooltest.New(t, 1)
		go func() {
			defer func() { recovered <- recover() }()
			do(p, program)
		}()
		if err, ok := (<-recovered).(*forkjoin.PanicError); assert.True(t, ok, name) {
			assert.Equal(t, "on the way out", err.Value)
		}
	}
}

func TestGoexitInTheImplicitSyncOfAFineForkEndsTheOtherChildren(t *testing.T) {
	p := pooltest.New(t, 1)
	skipped := make(chan bool)
	go do(p, func(task *forkjoin.Task) {
		afterBurst(task, func(task *forkjoin.Task) {
			var g forkjoin.Group
			defer func() { skipped <- g.Sync(task) != nil }()
			forkjoin.Join(task, invoke, func(task *forkjoin.Task) {
				publishNext(task)
				g.Spawn(task, succeed)
				forkjoin.Spawn(task, invoke, func(*forkjoin.Task) { goruntime.Goexit() })
			}, func(*forkjoin.Task) {})
		})
	})
	assert.True(t, <-skipped)
}

// A task that has panicked waits for its stolen child, and meanwhile runs a grandchild
// that ends the goroutine.
func TestAGoexitDuringAPanicDoesNotReplaceIt(t *testing.T) {
	for name, fork := range map[string]func(t *forkjoin.Task, first, stolen chore){
		"Join": pairForks["Join"],
		"Do":   pairForks["Do"],
		"Sync": func(t *forkjoin.Task, first, stolen chore) {
			spawnChore(t, func(t *forkjoin.Task) { spawnChore(t, stolen); first(t) }).Sync()
		},
		"implicit sync": func(t *forkjoin.Task, first, stolen chore) {
			spawnChore(t, stolen)
			spawnChore(t, first)
		},
		"Spawn in For": func(t *forkjoin.Task, first, stolen chore) {
			parfor.For(t, 0, 1, func(int) { spawnChore(t, stolen); first(t) })
		},
		"Gather": func(t *forkjoin.Task, first, stolen chore) {
			parfor.Gather(t, nil, nil, func(t *forkjoin.Task, _ *parfor.Reducer[int]) { spawnChore(t, stolen); first(t) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
			offered, taken := make(chan struct{}), make(chan struct{})
			first := func(*forkjoin.Task) { <-offered; panic("first") }
			stolen := func(t *forkjoin.Task) {
				spawnChore(t, func(*forkjoin.Task) { close(taken); goruntime.Goexit() })
				close(offered)
				<-taken
			}
			raised := panicErrorAmidGoexit(t, func() { runChore(p, func(t *forkjoin.Task) { fork(t, first, stolen) }) })
			assert.Equal(t, "first", raised.Value)
		})
	}
}

// A child has panicked first. While its spawner waits for another, it runs grandchildren
// that end the goroutine, as when every task of a test calls t.Fatal.
func TestSeveralGoexitsDoNotReplaceAnEarlierPanic(t *testing.T) {
	// spawning leaves both children unsynced, and goes on once the panic is recorded.
	spawning := func(then chore) func(t *forkjoin.Task, first, stolen chore) {
		return func(t *forkjoin.Task, first, stolen chore) {
			spawnStolen(t, first)
			spawnStolen(t, stolen) // by the only helper, which has finished with first
			then(t)
		}
	}
	for name, fork := range map[string]func(t *forkjoin.Task, first, stolen chore){
		"Do": func(t *forkjoin.Task, first, stolen chore) {
			started := make(chan struct{})
			forkjoin.Do(t, func(t *forkjoin.Task) { <-started; first(t) }, func(t *forkjoin.Task) { close(started); stolen(t) })
		},
		"implicit sync": spawning(idleChore),
		"root exits":    spawning(goexitChore),
		"root panics":   spawning(func(*forkjoin.Task) { panic("second") }),
		"job exits": func(t *forkjoin.Task, first, stolen chore) {
			forkjoin.Do(t, func(t *forkjoin.Task) { spawning(goexitChore)(t, first, stolen) })
		},
		"Join exits": func(t *forkjoin.Task, first, stolen chore) {
			forkjoin.Join(t, doChore, func(t *forkjoin.Task) { spawning(goexitChore)(t, first, stolen) }, idleChore)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
			first := func(*forkjoin.Task) { panic("first") }
			stolen := func(t *forkjoin.Task) {
				for range 3 {
					spawnStolen(t, goexitChore)
				}
			}
			raised := panicErrorAmidGoexit(t, func() { runChore(p, func(t *forkjoin.Task) { fork(t, first, stolen) }) })
			assert.Equal(t, "first", raised.Value)
		})
	}
}
