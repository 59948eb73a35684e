package forkjoin_test

import (
	"context"
	"errors"
	"fmt"
	goruntime "runtime"
	"strings"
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

var errDecided = errors.New("decided")

// An orderedFork makes n calls of fn, and returns the error or panic that counts. Those
// with no error result panic with the error.
type orderedFork func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int) error) error

func panicking(fork func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int))) orderedFork {
	return func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int) error) error {
		err, _ := recoveredFrom(func() {
			fork(t, n, func(t *forkjoin.Task, i int) {
				if err := fn(t, i); err != nil {
					panic(err)
				}
			})
		}).(error)
		if wrapped := (*forkjoin.PanicError)(nil); t == nil && errors.As(err, &wrapped) {
			return wrapped.Unwrap()
		}
		return err
	}
}

var orderedForks = map[string]orderedFork{
	"Join": panicking(func(t *forkjoin.Task, _ int, fn func(*forkjoin.Task, int)) {
		forkjoin.Join(t, func(t *forkjoin.Task, i int) int { fn(t, i); return 0 }, 0, 1)
	}),
	"JoinErr": func(t *forkjoin.Task, _ int, fn func(*forkjoin.Task, int) error) error {
		_, _, err := forkjoin.JoinErr(t, func(t *forkjoin.Task, i int) (int, error) { return 0, fn(t, i) }, 0, 1)
		return err
	},
	"Each": panicking(func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int)) { forkjoin.Each(t, fn, upTo(n)...) }),
	"EachErr": func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int) error) error {
		return forkjoin.EachErr(t, fn, upTo(n)...)
	},
	"Do": panicking(func(t *forkjoin.Task, n int, fn func(*forkjoin.Task, int)) {
		chores := make([]chore, n)
		for i := range chores {
			chores[i] = func(t *forkjoin.Task) { fn(t, i) }
		}
		forkjoin.Do(t, chores...)
	}),
}

func nilIsParallel() bool {
	c := runtime.Default().Config()
	return c.Workers > 1 && c.Mode != runtime.ModeSerial
}

// inEveryOrderedFork runs test on fake time, with a worker for each call: on a task, on one
// that is lent to a loop, and on nil.
func inEveryOrderedFork(t *testing.T, test func(t *testing.T, task *forkjoin.Task, fork orderedFork, n int)) {
	for name, fork := range orderedForks {
		for _, n := range []int{2, 5, 20} {
			if n > 2 && name[0] == 'J' {
				continue
			}
			for _, mode := range []runtime.Mode{runtime.ModeEager, runtime.ModeFast, runtime.ModeCheck} {
				t.Run(fmt.Sprint(name, n, "/", mode), func(t *testing.T) {
					p := pooltest.New(t, n, pooltest.Mode(mode))
					synctest.Test(t, func(t *testing.T) {
						runChore(p, func(task *forkjoin.Task) {
							test(t, task, fork, n)
							assert.NoError(t, task.Err())
						})
						runChore(p, func(task *forkjoin.Task) { parfor.For(task, 0, 1, func(int) { test(t, task, fork, n) }) })
					})
				})
			}
		}
		if nilIsParallel() {
			t.Run(name+"/nil", func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, nil, fork, 2) }) })
		}
	}
}

func TestLaterCallsAreToldToStopAndEarlierOnesFinish(t *testing.T) {
	inEveryOrderedFork(t, func(t *testing.T, task *forkjoin.Task, fork orderedFork, n int) {
		failing := (n - 1) / 2
		var finished, told atomic.Int32
		err := fork(task, n, func(task *forkjoin.Task, i int) error {
			switch {
			case i == failing:
				time.Sleep(time.Second)
				return errDecided
			case i < failing:
				time.Sleep(time.Hour)
				assert.EqualValues(t, n-1-failing, told.Load())
				finished.Add(1)
				return task.Err()
			}
			spawnChore(task, func(task *forkjoin.Task) {
				parfor.For(task, 0, 1, func(int) {
					<-task.Context().Done()
					assert.ErrorIs(t, task.Err(), context.Canceled)
					told.Add(1)
				})
			}).Sync()
			return task.Err()
		})
		assert.Equal(t, errDecided, err)
		assert.EqualValues(t, failing, finished.Load())
		assert.EqualValues(t, n-1-failing, told.Load())
	})
}

func TestAnOrderedForkFailsAsSerialCodeWould(t *testing.T) {
	inEveryOrderedFork(t, func(t *testing.T, task *forkjoin.Task, fork orderedFork, n int) {
		assert.Equal(t, errDecided, fork(task, n, func(_ *forkjoin.Task, i int) error {
			if time.Sleep(time.Duration(n-i) * time.Second); i > 0 {
				panic("serial code never gets here")
			}
			return errDecided
		}))
	})
}

func TestAContextKeptFromACallThatSucceededStaysLive(t *testing.T) {
	inEveryOrderedFork(t, func(t *testing.T, task *forkjoin.Task, fork orderedFork, n int) {
		kept := make([]context.Context, n)
		assert.NoError(t, fork(task, n, func(task *forkjoin.Task, i int) error {
			kept[i] = task.Context()
			time.Sleep(time.Second)
			return nil
		}))
		assert.Error(t, fork(task, n, func(*forkjoin.Task, int) error { time.Sleep(time.Second); return errDecided }))
		for _, ctx := range kept {
			assert.NoError(t, ctx.Err())
		}
	})
}

func TestNoFailureHidesAGoexit(t *testing.T) {
	for name, fork := range orderedForks {
		for _, n := range []int{2, 20} {
			for _, exits := range []int{0, 1} {
				p, both := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager)), pooltest.NewMeeting(t, 2)
				assert.Equal(t, ending{}, endingOf(t, func() {
					runChore(p, func(task *forkjoin.Task) {
						_ = fork(task, n, func(_ *forkjoin.Task, i int) error {
							if i < 2 {
								both.Attend()
							}
							if i == exits {
								dawdle()
								goruntime.Goexit()
							}
							return errDecided
						})
					})
				}), "%s of %d", name, n)
			}
		}
	}
	for name, fork := range pairForks {
		p, both := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager)), pooltest.NewMeeting(t, 2)
		assert.Equal(t, ending{}, endingOf(t, func() {
			runChore(p, func(task *forkjoin.Task) {
				recoveredFrom(func() {
					fork(task, func(*forkjoin.Task) { both.Attend(); panic("first") },
						func(*forkjoin.Task) { both.Attend(); dawdle(); goruntime.Goexit() })
				})
			})
		}), name)
	}
}

func TestARecoveredFailureDoesNotHideALaterGoexit(t *testing.T) {
	test := func(t *testing.T, enter func(chore)) {
		for name, fork := range orderedForks {
			synctest.Test(t, func(t *testing.T) {
				assert.Equal(t, ending{}, endingOf(t, func() {
					enter(func(task *forkjoin.Task) {
						_ = fork(task, 2, func(_ *forkjoin.Task, i int) error {
							if time.Sleep(time.Duration(i+1) * time.Second); i == 1 {
								goruntime.Goexit()
							}
							return errDecided
						})
					})
				}), name)
			})
		}
	}
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeCheck} {
		p := pooltest.New(t, 2, pooltest.Mode(mode))
		test(t, func(fn chore) { runChore(p, fn) })
		test(t, func(fn chore) {
			runChore(p, func(task *forkjoin.Task) { parfor.For(task, 0, 1, func(int) { fn(task) }) })
		})
	}
	if nilIsParallel() {
		test(t, func(fn chore) { fn(nil) })
	}
}

func TestAStolenChildsOwnPanicDoesNotHideItsGoexit(t *testing.T) {
	p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
	var recovered any
	assert.Equal(t, ending{}, endingOf(t, func() {
		runChore(p, func(task *forkjoin.Task) {
			func() {
				defer func() { recovered = recover() }()
				spawnStolen(task, func(*forkjoin.Task) { defer panic("on the way out"); goruntime.Goexit() }).Sync()
			}()
		})
	}))
	assert.Equal(t, "on the way out", recovered)
}

func TestASpawnersDeferredCallsFollowTheChildWhoseChildExits(t *testing.T) {
	p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
	var ended atomic.Bool
	assert.Equal(t, ending{}, endingOf(t, func() {
		runChore(p, func(task *forkjoin.Task) {
			defer func() { assert.True(t, ended.Load()) }()
			spawnStolen(task, func(task *forkjoin.Task) {
				defer ended.Store(true)
				exiting := spawnStolen(task, goexitChore)
				dawdle()
				exiting.Sync()
			}).Sync()
		})
	}))
}

// To get at the child that it waits for, a spawner runs the newer ones.
func TestASpawnersDeferredCallsFollowTheChildWhoseSiblingExits(t *testing.T) {
	for name, start := range map[string]func(*forkjoin.Task, chore) (sync func()){
		"Spawn": func(task *forkjoin.Task, fn chore) func() {
			f := spawnChore(task, fn)
			return func() { f.Sync() }
		},
		"Group": func(task *forkjoin.Task, fn chore) func() {
			g := new(forkjoin.Group)
			g.Spawn(task, groupChore(fn))
			return func() { _ = g.Sync(task) }
		},
	} {
		for _, workers := range []int{1, 2} {
			p := pooltest.New(t, workers, pooltest.Mode(runtime.ModeEager))
			synctest.Test(t, func(t *testing.T) {
				var started, ended atomic.Bool
				assert.Equal(t, ending{}, endingOf(t, func() {
					runChore(p, func(task *forkjoin.Task) {
						defer func() {
							assert.Equal(t, [2]bool{workers > 1, workers > 1}, [2]bool{started.Load(), ended.Load()}, name)
						}()
						sync := start(task, func(*forkjoin.Task) {
							started.Store(true)
							time.Sleep(2 * time.Second)
							ended.Store(true)
						})
						time.Sleep(time.Second) // for a thief
						spawnChore(task, goexitChore)
						sync()
					})
				}), name)
			})
		}
	}
}

// The quick calls have made the blocks long, and hungry thieves break those up.
func TestNoLaterCallStartsOrRunsOnAfterAFailureAmongQuickOnes(t *testing.T) {
	const workers, n, quick = 4, 4000, 2000
	for _, name := range []string{"Each", "EachErr", "Do"} {
		for _, failing := range []int{quick + 5, quick + 50, quick + 500} {
			p := pooltest.New(t, workers, pooltest.Mode(runtime.ModeFast))
			synctest.Test(t, func(t *testing.T) {
				var (
					failedAt      atomic.Pointer[time.Time]
					earlier, late atomic.Int32
				)
				runChore(p, func(task *forkjoin.Task) {
					assert.Equal(t, errDecided, orderedForks[name](task, n, func(task *forkjoin.Task, i int) error {
						if i >= quick {
							time.Sleep(time.Millisecond)
						}
						switch now, at := time.Now(), failedAt.Load(); {
						case i == failing:
							failedAt.Store(&now)
							return errDecided
						case i < failing:
							earlier.Add(1)
							return task.Err()
						case at != nil && now.After(*at):
							late.Add(1)
							assert.Error(t, task.Err(), "%s: call %d", name, i)
						}
						return nil
					}))
				})
				assert.EqualValues(t, failing, earlier.Load(), name)
				assert.Less(t, late.Load(), int32(workers), name)
			})
		}
	}
}

func TestFewCallsStartAfterOneOfManyHasFailed(t *testing.T) {
	const workers = 3
	for _, name := range []string{"Each", "EachErr", "Do"} {
		p := pooltest.New(t, workers)
		synctest.Test(t, func(t *testing.T) {
			var started atomic.Int32
			runChore(p, func(task *forkjoin.Task) {
				assert.Equal(t, errDecided, orderedForks[name](task, 2000, func(*forkjoin.Task, int) error {
					if started.Add(1) == 20 {
						return errDecided
					}
					time.Sleep(time.Millisecond)
					return nil
				}))
			})
			assert.LessOrEqual(t, started.Load(), int32(20+2*workers), name)
		})
	}
}

func TestARecursionStopsSoonAfterAFailure(t *testing.T) {
	for name, fork := range orderedForks {
		for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial} {
			p := pooltest.New(t, 2, pooltest.Mode(mode))
			synctest.Test(t, func(t *testing.T) {
				var leaves atomic.Int32
				var walk func(t *forkjoin.Task, lo, size int) error
				walk = func(t *forkjoin.Task, lo, size int) error {
					if !strings.HasSuffix(name, "Err") && t.Err() != nil { // only JoinErr and EachErr skip work themselves
						return nil
					}
					if size > 1 {
						return fork(t, 2, func(t *forkjoin.Task, i int) error { return walk(t, lo+i*size/2, size/2) })
					}
					leaves.Add(1)
					if time.Sleep(5 * time.Microsecond); lo == 1000 {
						return errDecided
					}
					return nil
				}
				runChore(p, func(task *forkjoin.Task) { assert.Equal(t, errDecided, walk(task, 0, 1<<17)) })
				assert.Less(t, leaves.Load(), int32(3000), "%s in mode %s", name, mode)
			})
		}
	}
}

// Quick calls are claimed in blocks, which a hungry thief breaks up.
func TestManyQuickCallsRunOnceAndKeepTheirOrder(t *testing.T) {
	const n = 20_000
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		runChore(p, func(task *forkjoin.Task) {
			join := func(a, b []int) []int { return append(a, b...) }
			assert.Equal(t, upTo(n), parfor.Gather(task, nil, join, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
				forkjoin.Each(task, func(task *forkjoin.Task, i int) {
					if i%1000 == 999 {
						task.Block(goruntime.Gosched)
					}
					r.Update(task, func(list []int) []int { return append(list, i) })
				}, upTo(n)...)
			}))
			ran := make([]bool, n)
			assert.EqualError(t, forkjoin.EachErr(task, func(_ *forkjoin.Task, i int) error {
				if ran[i] = true; i >= n/2 {
					return fmt.Errorf("call %d", i)
				}
				return nil
			}, upTo(n)...), fmt.Sprint("call ", n/2))
			assert.NotContains(t, ran[:n/2], false)
		})
	})
}
