package forkjoin_test

import (
	"context"
	"errors"
	"io/fs"
	"math"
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

// panicOrigin is the function that an original stack must show.
//
//go:noinline
func panicOrigin(value any) { panic(value) }

//go:noinline
func panicOriginNil(p *int) int { return *p }

func panicChore(value any) chore { return func(*forkjoin.Task) { panicOrigin(value) } }

func assertOriginal(tb testing.TB, value any, err *forkjoin.PanicError, where string) {
	tb.Helper()
	assert.Equal(tb, value, err.Value, where)
	assert.Contains(tb, string(err.Stack), "forkjoin_test.panicOrigin", where)
}

func TestPanicKeepsValueAndStack(t *testing.T) {
	pathError := &fs.PathError{Op: "open", Err: fs.ErrNotExist}
	kinds := []struct {
		raise chore
		check func(*testing.T, *forkjoin.PanicError)
	}{
		{panicChore("text"), func(t *testing.T, err *forkjoin.PanicError) {
			assert.Equal(t, "text", err.Value)
			assert.NoError(t, err.Unwrap())
		}},
		{panicChore(pathError), func(t *testing.T, err *forkjoin.PanicError) {
			assert.Same(t, pathError, err.Value)
			assert.ErrorIs(t, err, fs.ErrNotExist)
		}},
		{func(*forkjoin.Task) { panicOriginNil(nil) }, func(t *testing.T, err *forkjoin.PanicError) {
			assert.ErrorAs(t, err, new(goruntime.Error))
			assert.ErrorContains(t, err, "nil pointer dereference")
		}},
		{panicChore(nil), func(t *testing.T, err *forkjoin.PanicError) {
			assert.ErrorAs(t, err, new(*goruntime.PanicNilError))
		}},
		// These two are not equal to themselves.
		{panicChore([]int{1}), func(t *testing.T, err *forkjoin.PanicError) { assert.Equal(t, []int{1}, err.Value) }},
		{panicChore(math.NaN()), func(t *testing.T, err *forkjoin.PanicError) {
			assert.True(t, math.IsNaN(err.Value.(float64)))
		}},
	}
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for _, kind := range kinds {
			for where, run := range failurePlaces(p) {
				err := panicErrorOf(t, func() { run(kind.raise) })
				kind.check(t, err)
				assert.Contains(t, string(err.Stack), "forkjoin_test.panicOrigin", where)
				assert.Contains(t, err.Error(), string(err.Stack), where)
			}
		}
		requireFullWidth(t, p)
	})
}

// failurePlaces holds computations on p that call fail in different places.
func failurePlaces(p *runtime.Pool) map[string]func(fail chore) {
	places := map[string]func(chore){
		"root": func(fail chore) { runChore(p, fail) },
		"RunContext": func(fail chore) {
			_ = forkjoin.RunContext(context.Background(), groupChore(fail), forkjoin.On(p))
		},
		"unstolen": func(fail chore) {
			forkjoin.Run(doChore, func(t *forkjoin.Task) { spawnChore(t, fail).Sync() }, forkjoin.On(p), forkjoin.Limit(1))
		},
		"in place": func(fail chore) {
			forkjoin.Run(doChore, func(t *forkjoin.Task) {
				amongFineForks(t, func(t *forkjoin.Task) { spawnChore(t, fail).Sync() })
			}, forkjoin.On(p), forkjoin.Limit(1))
		},
	}
	if p.Config().Workers > 1 {
		places["stolen"] = func(fail chore) { runChore(p, func(t *forkjoin.Task) { spawnStolen(t, fail).Sync() }) }
		places["stolen, unsynced"] = func(fail chore) { runChore(p, func(t *forkjoin.Task) { spawnStolen(t, fail) }) }
		places["stolen back"] = func(fail chore) {
			runChore(p, func(t *forkjoin.Task) {
				spawnStolen(t, func(t *forkjoin.Task) { spawnStolen(t, fail).Sync() }).Sync()
			})
		}
	}
	return places
}

func TestPanicThroughEveryPairOfForks(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for outerName, outer := range pairForks {
			for innerName, inner := range pairForks {
				where := innerName + " in " + outerName
				err := panicErrorOf(t, func() {
					runChore(p, func(t *forkjoin.Task) {
						outer(t, idleChore, func(t *forkjoin.Task) { inner(t, panicChore(where), idleChore) })
					})
				})
				assertOriginal(t, where, err, where)
			}
		}
		requireFullWidth(t, p)
	})
}

// checkFailureWaitsForSibling requires every fork to pass on the failure of one
// side, which recover sees as want, only after the other side has ended.
func checkFailureWaitsForSibling(t *testing.T, fail chore, want any) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		for name, fork := range pairForks {
			for side := range 2 {
				both, finished := pooltest.NewMeeting(t, 2), false
				var pair [2]chore
				pair[side] = func(t *forkjoin.Task) { both.Attend(); fail(t) }
				pair[1-side] = func(*forkjoin.Task) { both.Attend(); dawdle(); finished = true }
				e := endingOf(t, func() {
					runChore(p, func(task *forkjoin.Task) {
						defer func() {
							assert.Equal(t, want, recover(), name)
							assert.True(t, finished, "%s, side %d", name, side)
						}()
						fork(task, pair[0], pair[1])
					})
				})
				assert.Equal(t, ending{returned: want != nil}, e, name)
			}
		}
	})
}

func TestPanicWaitsForTheRunningSibling(t *testing.T) {
	checkFailureWaitsForSibling(t, panicChore("boom"), "boom")
}

func TestPanicInParentWhileChildRuns(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		finished, unwinding := false, make(chan struct{})
		err := panicErrorOf(t, func() {
			runChore(p, func(t *forkjoin.Task) {
				defer close(unwinding)
				spawnStolen(t, func(t *forkjoin.Task) {
					<-unwinding
					dawdle()
					finished = fib(t, 10) == 55
				})
				panicOrigin("parent")
			})
		})
		assertOriginal(t, "parent", err, "")
		assert.True(t, finished)
		requireFullWidth(t, p)
	})
}

func TestPanicInEveryWorkerAtOnce(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		for range 10 {
			var ended atomic.Int32
			err := panicErrorOf(t, func() {
				runChore(p, func(task *forkjoin.Task) {
					onEveryWorker(t, p, task, func(_ *forkjoin.Task, i int) {
						defer ended.Add(1)
						if i%2 == 0 {
							panicOrigin("even")
						}
						panicOriginNil(nil)
					})
				})
			})
			assert.EqualValues(t, p.Config().Workers, ended.Load())
			if err.Value == "even" {
				assert.Contains(t, string(err.Stack), "panicOrigin(")
			} else {
				assert.Contains(t, string(err.Stack), "panicOriginNil(")
			}
		}
		requireFullWidth(t, p)
	})
}

func TestPanicIsWrappedOnce(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, fork := range pairForks {
			err := panicErrorOf(t, func() {
				runChore(p, func(t *forkjoin.Task) {
					fork(t, idleChore, func(*forkjoin.Task) {
						//filchvet:ignore nil inside a task is under test
						runChore(p, func(*forkjoin.Task) { fork(nil, idleChore, panicChore(name)) })
					})
				})
			})
			assertOriginal(t, name, err, name)
		}
	})
}

func TestPanicOnNilTask(t *testing.T) {
	for name, fork := range pairForks {
		assertOriginal(t, name, panicErrorOf(t, func() { fork(nil, idleChore, panicChore(name)) }), name)
	}
	f := spawnChore(nil, panicChore("future"))
	assertOriginal(t, "future", panicErrorOf(t, func() { f.Sync() }), "")
}

func TestPanicEndsAHugeLoop(t *testing.T) {
	const n = min(1<<40, math.MaxInt)
	loops := map[string]func(t *forkjoin.Task, body func(int)){
		"For":        func(t *forkjoin.Task, body func(int)) { parfor.For(t, 0, n, body) },
		"Grain(1)":   func(t *forkjoin.Task, body func(int)) { parfor.For(t, 0, n, body, parfor.Grain(1)) },
		"Grain(99)":  func(t *forkjoin.Task, body func(int)) { parfor.For(t, 0, n, body, parfor.Grain(99)) },
		"Grain(n/4)": func(t *forkjoin.Task, body func(int)) { parfor.For(t, 0, n, body, parfor.Grain(n/4)) },
		"Range":      func(t *forkjoin.Task, body func(int)) { parfor.Range(t, 0, n, func(lo, _ int) { body(lo) }) },
		"ForErr": func(t *forkjoin.Task, body func(int)) {
			_ = parfor.ForErr(t, 0, n, func(i int) error { body(i); return nil })
		},
	}
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, loop := range loops {
			var othersAtWork atomic.Bool
			othersAtWork.Store(p.Config().Workers == 1)
			err := panicErrorOf(t, func() {
				runChore(p, func(t *forkjoin.Task) {
					loop(t, func(i int) {
						if i == 0 {
							for !othersAtWork.Load() {
								goruntime.Gosched()
							}
							panicOrigin(name)
						}
						othersAtWork.Store(true)
						if i%1024 == 0 {
							goruntime.Gosched() // there may be more workers than cores
						}
					})
				})
			})
			assertOriginal(t, name, err, name)
		}
	})
}

func TestPanicUncaughtShowsTheOriginalStack(t *testing.T) {
	if subprocessRole() != "" {
		p := pooltest.New(t, 2)
		go runChore(p, func(t *forkjoin.Task) { spawnStolen(t, panicChore(errors.New("out of cheese"))).Sync() })
		select {}
	}
	onDefaultDeques(t, func(t *testing.T, setting string) {
		output, ok := rerunAs(t, "TestPanicUncaughtShowsTheOriginalStack", "crash", setting)
		require.False(t, ok, output)
		assert.Regexp(t, `(?s)panic: [^\n]*out of cheese.*forkjoin_test\.panicOrigin\(.*panic_test\.go:\d+`, output)
	})
}

// With this setting recover returns nil for panic(nil), as it does in a Goexit.
func TestPanicNilUnderOldSetting(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "GODEBUG=panicnil=1")
		return
	}
	require.Nil(t, recoveredFrom(func() { panicOrigin(nil) }))
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for where, run := range failurePlaces(p) {
			assertOriginal(t, nil, panicErrorOf(t, func() { run(panicChore(nil)) }), where)
			assert.Equal(t, ending{}, endingOf(t, func() { run(goexitChore) }), where)
		}
	})
}
