package parfor_test

import (
	"context"
	"iter"
	goruntime "runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// onFakeClock runs test in each parallel setting, with a clock that moves only when every
// goroutine waits. A goroutine that is left waiting fails it.
func onFakeClock(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	inEachSetting(t, false, func(t *testing.T, s setting) {
		synctest.Test(t, func(t *testing.T) { s.enter(t, func(task *forkjoin.Task) { test(t, task) }) })
	})
}

func breakAtOnce(t *testing.T, task *forkjoin.Task, in iter.Seq2[int, error]) {
	for range faultless(t, parfor.Stream(task, in, unchanged)) {
		break
	}
}

func after(d time.Duration) func(int) int {
	return func(x int) int { time.Sleep(d); return x }
}

// stagesOver holds each way to map fn over the numbers below n.
var stagesOver = map[string]func(task *forkjoin.Task, n int, fn func(int) int) iter.Seq2[int, error]{
	"Stream": func(task *forkjoin.Task, n int, fn func(int) int) iter.Seq2[int, error] {
		return parfor.Stream(task, naturals(n), func(_ *forkjoin.Task, x int) (int, error) { return fn(x), nil }, parfor.Limit(4))
	},
	"MapSeq": func(task *forkjoin.Task, n int, fn func(int) int) iter.Seq2[int, error] {
		return withoutErrors(parfor.MapSeq(task, slices.Values(firstNaturals(n)), 4, fn))
	},
	"MapSeqErr": func(task *forkjoin.Task, n int, fn func(int) int) iter.Seq2[int, error] {
		return parfor.MapSeqErr(task, slices.Values(firstNaturals(n)), 4, func(x int) (int, error) { return fn(x), nil })
	},
}

func withoutErrors(seq iter.Seq[int]) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) { seq(func(x int) bool { return yield(x, nil) }) }
}

func TestASourceUnlocksAroundAStageOfItsOwn(t *testing.T) {
	onFakeClock(t, func(t *testing.T, task *forkjoin.Task) {
		for name, stage := range stagesOver {
			var (
				mu      sync.Mutex
				running occupancy
			)
			// Only the first element is quick, so the source is in its stage at the break.
			fn := func(x int) int {
				defer running.enter()()
				return after(time.Duration(min(x, 1)) * time.Second)(x)
			}
			breakAtOnce(t, task, func(yield func(int, error) bool) {
				mu.Lock()
				stage(task, 20, fn)(yield)
				mu.Unlock()
			})
			if task == nil && name != "Stream" {
				time.Sleep(time.Minute) // with one processor it is a plain loop in the source
			}
			assert.True(t, mu.TryLock(), name)
			assert.Zero(t, running.now.Load(), name)
		}
	})
}

func TestLeavingAStreamWaitsForAMapSeqOnItsTask(t *testing.T) {
	inBubble(t, func(t *testing.T, task *forkjoin.Task) {
		var got []int
		breakAtOnce(t, task, func(yield func(int, error) bool) {
			for x := range parfor.MapSeq(task, slices.Values(firstNaturals(20)), 4, after(time.Second)) {
				if got = append(got, x); x == 0 && !yield(x, nil) {
					return
				}
			}
		})
		assert.Equal(t, firstNaturals(20), got)
	})
}

func TestAMapSeqThatIsLeftBehindDoesAllOfItsWork(t *testing.T) {
	inEachSetting(t, false, func(t *testing.T, s setting) {
		synctest.Test(t, func(t *testing.T) {
			var got []int
			stuck, returned := make(chan struct{}), make(chan struct{})
			numbers := func(yield func(int) bool) {
				for i := 0; i < 20 && yield(i); i++ {
					if i == 10 {
						<-stuck
					}
				}
			}
			s.enter(t, func(task *forkjoin.Task) {
				start := time.Now()
				breakAtOnce(t, task, func(yield func(int, error) bool) {
					for x := range parfor.MapSeq(task, numbers, 4, after(0)) {
						if got = append(got, x); x == 0 {
							yield(x, nil)
						}
					}
					close(returned)
				})
				assert.LessOrEqual(t, time.Since(start), 100*time.Millisecond)
			})
			close(stuck)
			arrive(t, returned, "the source")
			assert.Equal(t, firstNaturals(20), got)
		})
	})
}

func TestASourceMayCleanUpWithStages(t *testing.T) {
	onFakeClock(t, func(t *testing.T, task *forkjoin.Task) {
		for name, stage := range stagesOver {
			for _, on := range []*forkjoin.Task{nil, task} {
				// An endless source is told to stop. A short one is cleaning up at the break.
				for n, each := range map[int]time.Duration{-1: time.Second, 2: time.Millisecond} {
					var (
						got  []int
						errs []error
					)
					in := func(yield func(int, error) bool) {
						defer func() { got, errs = drain(stage(on, 10, after(each))) }()
						naturals(n)(yield)
					}
					for range faultless(t, parfor.Stream(task, evens(parfor.Stream(task, in, unchanged)), unchanged)) {
						time.Sleep(time.Millisecond)
						break
					}
					assert.Equal(t, firstNaturals(10), got, "%s after %d", name, n)
					assert.Empty(t, errs, "%s after %d", name, n)
				}
			}
		}
	})
}

func untilCancelled(task *forkjoin.Task, _ int) (int, error) {
	<-task.Context().Done()
	return 0, task.Err()
}

func TestLeavingAStreamCancelsAStageThatHasYieldedNothing(t *testing.T) {
	onFakeClock(t, func(t *testing.T, task *forkjoin.Task) {
		var errs []error
		breakAtOnce(t, task, func(yield func(int, error) bool) {
			if yield(0, nil) {
				_, errs = drain(parfor.Stream(task, naturals(-1), untilCancelled))
				assert.Equal(t, []error{context.Canceled}, errs)
			}
		})

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		start := time.Now()
		_, errs = drain(parfor.Stream(task, parfor.Stream(task, naturals(-1), untilCancelled), unchanged, parfor.Context(ctx)))
		assert.Equal(t, []error{context.DeadlineExceeded}, errs)
		assert.Equal(t, time.Second, time.Since(start))
	})
}

func TestASourcesLoopOnTheTaskMayLeaveAStuckStream(t *testing.T) {
	inBubble(t, func(t *testing.T, task *forkjoin.Task) {
		stuck := make(chan struct{})
		defer close(stuck)
		got, _ := drain(parfor.Stream(task, func(yield func(int, error) bool) {
			parfor.For(task, 0, 1, func(int) {
				breakAtOnce(t, task, func(yield func(int, error) bool) { yield(0, nil); <-stuck })
			})
			yield(7, nil)
		}, unchanged))
		assert.Equal(t, []int{7}, got)
	})
}

func TestPanicWithNilIsAPanicInEveryStage(t *testing.T) {
	t.Setenv("GODEBUG", "panicnil=1")
	fn := func(x int) int {
		if x == 2 {
			panic(nil) //nolint:govet // the case under test
		}
		return x
	}
	stages := []iter.Seq2[int, error]{withoutErrors(parfor.MapSeq(nil, slices.Values(firstNaturals(5)), 1, fn))}
	for _, stage := range stagesOver {
		stages = append(stages, stage(nil, 5, fn))
	}
	for _, stage := range stages {
		var got []int
		how := ending(func() {
			for x := range faultless(t, stage) {
				got = append(got, x)
			}
		})
		require.IsType(t, new(forkjoin.PanicError), how)
		assert.Nil(t, how.(*forkjoin.PanicError).Value)
		assert.Equal(t, []int{0, 1}, got)
	}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		returned := false
		func() {
			defer func() { assert.Nil(t, recover()) }()
			drain(parfor.Stream(task, func(func(int, error) bool) { fn(2) }, unchanged))
			returned = true
		}()
		assert.False(t, returned)
	})
}

func TestNoPanicInAMapSeqHidesAGoexit(t *testing.T) {
	for _, leaveFirst := range []bool{false, true} {
		pool := pooltest.New(t, 3, pooltest.Mode(runtime.ModeFast))
		synctest.Test(t, func(t *testing.T) {
			var recovered any
			how := ending(func() {
				forkjoin.RunFunc(func(task *forkjoin.Task) {
					defer func() { recovered = recover() }()
					for range parfor.MapSeq(task, slices.Values(firstNaturals(3)), 3, func(x int) int {
						switch time.Sleep(time.Duration(1+x) * time.Second); x {
						case 1:
							panic("boom")
						case 2:
							goruntime.Goexit()
						}
						return x
					}) {
						if leaveFirst {
							break
						}
					}
				}, forkjoin.On(pool))
			})
			assert.Equal(t, []any{"Goexit", "boom"}, []any{how, recovered}, "leaveFirst is %t", leaveFirst)
		})
	}
}

func TestStreamReportsItsProgress(t *testing.T) {
	onFakeClock(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 10, -1} {
			var reports []int
			report := parfor.Progress(func(done, total int) {
				assert.Equal(t, -1, total)
				reports = append(reports, done)
			})
			yielded := 0
			for range faultless(t, parfor.Stream(task, naturals(n), unchanged, report)) {
				time.Sleep(70 * time.Millisecond)
				if yielded++; yielded == 20 {
					break
				}
			}
			require.Greater(t, len(reports), yielded/2)
			assert.True(t, slices.IsSorted(reports))
			assert.Equal(t, yielded, reports[len(reports)-1])
		}
	})
}

func TestStreamRefusesOptionsForRanges(t *testing.T) {
	for _, o := range []parfor.Option{parfor.Pieces(2), parfor.Align(2)} {
		assert.Panics(t, func() { parfor.Stream(nil, naturals(1), unchanged, o) })
	}
}
