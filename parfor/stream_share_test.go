package parfor_test

import (
	"iter"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/parfor"
)

// onOwnTask runs test on a fake clock, in each setting that gives it a task to itself.
func onOwnTask(t *testing.T, serialToo bool, test func(*testing.T, *forkjoin.Task)) {
	inEachSetting(t, serialToo, func(t *testing.T, s setting) {
		if s.name != "nil" && s.name != "loop body" {
			synctest.Test(t, func(t *testing.T) {
				s.enter(t, func(task *forkjoin.Task) { test(t, task) })
				time.Sleep(time.Hour) // for the sources that were left behind
			})
		}
	})
}

func pulled(next func() (int, error, bool)) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for x, err, ok := next(); ok && yield(x, err); x, err, ok = next() {
		}
	}
}

// slowFromFive makes whoever pulls from a stage wait for longer than a source is waited for.
func slowFromFive(x int) int {
	if x >= 5 {
		time.Sleep(time.Second)
	}
	return x
}

func TestOlderFuturesAreSyncedAfterAZip(t *testing.T) {
	for name, stage := range stagesOver {
		for _, stopper := range []string{"the source", "the task, first", "the task, last"} {
			t.Run(name+" stopped by "+stopper, func(t *testing.T) {
				onOwnTask(t, true, func(t *testing.T, task *forkjoin.Task) {
					older, newer := forkjoin.Spawn(task, sumBelow, 4), forkjoin.Spawn(task, sumBelow, 5)
					fn := after(0)
					if stopper == "the source" {
						fn = slowFromFive
					}
					next, stop := iter.Pull2(stage(task, 1000, fn))
					breakAtOnce(t, task, func(yield func(int, error) bool) {
						if stopper == "the source" {
							defer stop()
						}
						pulled(next)(yield)
					})
					if stopper == "the task, first" {
						stop()
					}
					assert.Equal(t, 6, older.Sync())
					if stopper == "the task, last" {
						stop()
					}
					time.Sleep(time.Minute)
					assert.Equal(t, 10, newer.Sync())
					assert.False(t, (*sched.Task)(task).Lent())
				})
			})
		}
	}
}

func TestASourceInAZipOutlivesItsTask(t *testing.T) {
	for name, stage := range stagesOver {
		t.Run(name, func(t *testing.T) {
			onOwnTask(t, false, func(t *testing.T, task *forkjoin.Task) {
				var returned atomic.Bool
				t.Cleanup(func() { assert.True(t, returned.Load()) })
				breakAtOnce(t, task, func(yield func(int, error) bool) {
					next, stop := iter.Pull2(stage(task, 1000, slowFromFive))
					pulled(next)(yield)
					stop()
					returned.Store(true)
				})
			})
		})
	}
}

func TestOlderFuturesAreSyncedAfterAChildLeftAStreamOpen(t *testing.T) {
	for name, stage := range stagesOver {
		t.Run(name, func(t *testing.T) {
			onOwnTask(t, true, func(t *testing.T, task *forkjoin.Task) {
				older := forkjoin.Spawn(task, sumBelow, 4)
				for range 200 { // so that forks run in place, if any do
					forkjoin.Spawn(task, func(*forkjoin.Task, int) int { return 0 }, 0).Sync()
				}
				assert.PanicsWithValue(t, "boom", func() {
					forkjoin.Spawn(task, func(task *forkjoin.Task, _ int) int {
						next, stop := iter.Pull2(stage(task, 1000, after(0)))
						t.Cleanup(stop)
						_, _, _ = next()
						panic("boom")
					}, 0).Sync()
				})
				assert.Equal(t, 6, older.Sync())
			})
		})
	}
}

func TestAStreamsLoopSyncsOlderFutures(t *testing.T) {
	onOwnTask(t, true, func(t *testing.T, task *forkjoin.Task) {
		var futures []forkjoin.Future[int, int]
		for n := range 20 {
			futures = append(futures, forkjoin.Spawn(task, sumBelow, n))
		}
		viaTask := func(_ *forkjoin.Task, x int) (int, error) { return x*7%20 + sumBelow(task, 3) - 3, nil }
		for n := range faultless(t, parfor.Stream(task, naturals(20), viaTask)) {
			assert.Equal(t, n*(n-1)/2, futures[n].Sync())
		}
	})
}

func TestATaskWaitsForTheLoopOfASourceThatWasLeftBehind(t *testing.T) {
	inEachSetting(t, false, func(t *testing.T, s setting) {
		if s.name == "nil" || s.name == "loop body" {
			return
		}
		synctest.Test(t, func(t *testing.T) {
			var finished atomic.Bool
			s.enter(t, func(task *forkjoin.Task) {
				next, stop := iter.Pull2(parfor.Stream(task, naturals(-1), unchanged))
				defer stop()
				_, _, _ = next()
				looping := make(chan struct{})
				for range faultless(t, parfor.Stream(task, func(yield func(int, error) bool) {
					yield(0, nil)
					parfor.For(task, 0, 1, func(int) { close(looping); time.Sleep(time.Second); finished.Store(true) })
				}, unchanged)) {
					<-looping
					break
				}
			})
			assert.True(t, finished.Load())
		})
	})
}

func TestAnUnrelatedStreamCostsAStageNothing(t *testing.T) {
	three := slices.Values(firstNaturals(3))
	stage := withoutErrors(parfor.MapSeq(nil, three, 1, after(0)))
	pass := func() { stage(func(int, error) bool { return true }) }
	alone := testing.AllocsPerRun(2000, pass)
	for range faultless(t, parfor.Stream(nil, naturals(-1), unchanged, parfor.Limit(1))) {
		assert.Equal(t, alone, testing.AllocsPerRun(2000, pass))
		break
	}
}

func BenchmarkShortStage(b *testing.B) {
	three := slices.Values(firstNaturals(3))
	same := func(x int) int { return x }
	for _, c := range []struct {
		name  string
		stage iter.Seq2[int, error]
	}{
		{"MapSeq with a window of 1", withoutErrors(parfor.MapSeq(nil, three, 1, same))},
		{"MapSeq", withoutErrors(parfor.MapSeq(nil, three, 0, same))},
		{"Stream", parfor.Stream(nil, naturals(3), unchanged)},
	} {
		run := func(b *testing.B) {
			for b.Loop() {
				c.stage(func(int, error) bool { return true })
			}
		}
		b.Run(c.name+"/alone", run)
		parfor.Stream(nil, naturals(-1), unchanged)(func(int, error) bool {
			b.Run(c.name+"/beside a Stream", run)
			return false
		})
	}
}
