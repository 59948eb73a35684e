package parfor_test

import (
	"context"
	"math"
	goruntime "runtime"
	"slices"
	"sync"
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

func unevenly(_ *forkjoin.Task, x int) (int, error) {
	if x%7 == 3 {
		goruntime.Gosched()
	}
	return x, nil
}

func TestStreamYieldsEachResultOnce(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 1, 2, 300} {
			for _, window := range []int{0, 1, 2, 7, math.MaxInt} {
				results := parfor.Stream(task, naturals(n), unevenly, parfor.Limit(window))
				for range 2 {
					got, errs := drain(results)
					assert.Equal(t, firstNaturals(n), got)
					assert.Empty(t, errs)
				}
				got, errs := drain(parfor.Stream(task, naturals(n), unevenly, parfor.Limit(window), parfor.Unordered()))
				slices.Sort(got)
				assert.Equal(t, firstNaturals(n), got)
				assert.Empty(t, errs)
			}
		}
	})
}

func TestStreamKeepsToItsWindow(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, order := range []parfor.Option{{}, parfor.Unordered()} {
			for _, window := range []int32{1, 2, 9} {
				var held occupancy
				in := func(yield func(int, error) bool) {
					for i := 0; i < 200 && held.enter() != nil && yield(i, nil); i++ {
					}
				}
				for range faultless(t, parfor.Stream(task, in, unevenly, parfor.Limit(int(window)), order)) {
					goruntime.Gosched()
					held.now.Add(-1)
				}
				assert.LessOrEqual(t, held.most.Load(), window)
			}
		}
	})
}

func TestStreamFillsAWindowLargerThanThePool(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		all := pooltest.NewMeeting(t, 16)
		got, _ := drain(parfor.Stream(task, naturals(16), func(task *forkjoin.Task, x int) (int, error) {
			task.Block(all.Attend)
			return x, nil
		}, parfor.Limit(16)))
		assert.Equal(t, firstNaturals(16), got)
	})
}

func TestStreamYieldsAnErrorInItsPlace(t *testing.T) {
	const n = 60
	in := func(yield func(int, error) bool) {
		for i := range n {
			if i%20 == 15 && !yield(0, itemError(i)) || i%20 != 15 && !yield(i, nil) {
				return
			}
		}
	}
	failFrom := func(first int) func(*forkjoin.Task, int) (int, error) {
		return func(task *forkjoin.Task, x int) (int, error) {
			if x >= first && x%2 == 0 {
				return 0, itemError(x)
			}
			goruntime.Gosched()
			return x, task.Err() // a later error must not cancel this
		}
	}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for first, bad := range map[int]int{0: 0, 10: 10, 16: 15} {
			got, errs := drain(parfor.Stream(task, in, failFrom(first)))
			assert.Equal(t, firstNaturals(bad), got)
			assert.Equal(t, []error{itemError(bad)}, errs)
		}

		got, errs := drain(parfor.Stream(task, in, unevenly, parfor.Unordered()))
		assert.ElementsMatch(t, firstNaturals(15), got)
		assert.Equal(t, []error{itemError(15)}, errs)

		i := 0
		for x, err := range parfor.Stream(task, in, failFrom(30), parfor.KeepGoing(), parfor.Limit(4)) {
			if i%20 == 15 || i >= 30 && i%2 == 0 {
				assert.Equal(t, itemError(i), err)
			} else if assert.NoError(t, err) {
				assert.Equal(t, i, x)
			}
			i++
		}
		assert.Equal(t, n, i)

		got, errs = drain(parfor.Stream(task, in, failFrom(30), parfor.KeepGoing(), parfor.Unordered()))
		assert.Len(t, got, n-18)
		assert.Len(t, errs, 18)
	})
}

// The source makes each element only when it has seen the last one's result.
func TestStreamDeliversWhileItsSourceWaits(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		seen := make(chan struct{}, 1)
		in := func(yield func(int, error) bool) {
			for i := 0; i < 200 && yield(i, nil); i++ {
				arrive(t, seen, "a result")
			}
		}
		n := 0
		for range faultless(t, parfor.Stream(task, parfor.Stream(task, in, unchanged), unchanged, parfor.Unordered())) {
			n++
			seen <- struct{}{}
		}
		assert.Equal(t, 200, n)
	})
}

func TestStreamTakesNoTimeOfItsOwn(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			in := func(yield func(int, error) bool) {
				naturals(3)(yield)
				time.Sleep(500 * time.Millisecond)
			}
			err := forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				for _, err := range parfor.Stream(task, in, func(_ *forkjoin.Task, x int) (int, error) {
					if time.Sleep(time.Millisecond); x == 2 {
						return 0, errItem
					}
					return x, nil
				}) {
					if assert.LessOrEqual(t, time.Since(start), 3*time.Millisecond); err != nil {
						return err
					}
				}
				return nil
			}, forkjoin.On(p))
			assert.Equal(t, errItem, err)
			assert.Less(t, time.Since(start), 100*time.Millisecond)
			time.Sleep(time.Second)
		})
	})
}

// Each element after the first fast ones goes on until their results have arrived.
func TestStreamDeliversWhileLaterElementsRun(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		for _, fast := range []int{1, 5, 300} {
			seen := make(chan struct{})
			for x := range faultless(t, parfor.Stream(task, naturals(fast+20), func(_ *forkjoin.Task, x int) (int, error) {
				if x >= fast {
					arrive(t, seen, "the earlier results")
				}
				return x, nil
			})) {
				if x == fast-1 {
					close(seen)
				}
			}
		}
	})
}

func TestUnorderedStreamPassesASlowElement(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		others, n := make(chan struct{}), 0
		for x := range faultless(t, parfor.Stream(task, naturals(200), func(task *forkjoin.Task, x int) (int, error) {
			if x == 3 {
				task.Block(func() { arrive(t, others, "the other results") })
			}
			return x, nil
		}, parfor.Unordered(), parfor.Limit(4))) {
			if n++; n == 199 {
				close(others)
			}
			assert.Equal(t, n == 200, x == 3)
		}
	})
}

func TestStreamNeedsNoHelper(t *testing.T) {
	p := pooltest.New(t, 3)
	busy, done := pooltest.NewMeeting(t, 4), make(chan struct{})
	var hog sync.WaitGroup
	hog.Go(func() {
		_ = forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
			parfor.For(task, 0, 3, func(int) { busy.Attend(); <-done })
			return nil
		}, forkjoin.On(p))
	})
	busy.Attend()

	// There are more of them than may lend their place in Block.
	const callers = 300
	all := pooltest.NewMeeting(t, callers)
	var streams sync.WaitGroup
	for range callers {
		streams.Go(func() {
			assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				got, _ := drain(parfor.Stream(task, func(yield func(int, error) bool) {
					all.Attend()
					naturals(5)(yield)
				}, unchanged))
				assert.Equal(t, firstNaturals(5), got)
				return nil
			}, forkjoin.On(p)))
		})
	}
	streams.Wait()
	close(done)
	hog.Wait()
}

func TestStreamLendsItsTaskToAll(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		in := func(yield func(int, error) bool) {
			for i := 0; i < 30 && yield(sumBelow(task, 5)-10+i, task.Err()); i++ {
			}
		}
		fn := func(own *forkjoin.Task, x int) (int, error) {
			child := forkjoin.Spawn(task, sumBelow, 4)
			return x + sumBelow(own, 4) - child.Sync(), nil
		}
		i := 0
		for x, err := range parfor.Stream(task, parfor.Stream(task, parfor.Stream(task, in, fn), fn, parfor.Limit(3)), fn) {
			assert.NoError(t, err)
			assert.Equal(t, i*(i-1)/2, sumBelow(task, x))
			i++
		}
		assert.Equal(t, 30, i)
	})
}

func TestStreamSyncsEachElementsChildren(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for cell := range faultless(t, parfor.Stream(task, naturals(100), func(task *forkjoin.Task, _ int) (*int, error) {
			cell := new(int)
			forkjoin.Spawn(task, func(*forkjoin.Task, int) int { goruntime.Gosched(); *cell = 1; return 0 }, 0)
			return cell, nil
		})) {
			assert.Equal(t, 1, *cell)
		}
	})
}

func TestStreamGivesItsTaskBack(t *testing.T) {
	onPool(3)(t, func(task *forkjoin.Task) {
		stuck := make(chan struct{})
		defer close(stuck)
		in := func(yield func(int, error) bool) { yield(1, nil); <-stuck }
		before := forkjoin.Spawn(task, sumBelow, 4)
		for range faultless(t, parfor.Stream(task, parfor.Stream(task, in, unchanged), unchanged)) {
			break
		}
		assert.Equal(t, 6, before.Sync())
	})
}

type contextKey string

func TestStreamEndsWithItsContext(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		ctx, cancel := context.WithCancel(context.WithValue(t.Context(), contextKey("k"), 7))
		defer cancel()
		var last error
		for x, err := range parfor.Stream(task, naturals(-1), func(task *forkjoin.Task, x int) (int, error) {
			assert.Equal(t, 7, task.Context().Value(contextKey("k")))
			return x, nil
		}, parfor.Context(ctx), parfor.KeepGoing()) {
			assert.NoError(t, last, "the stream went on")
			assert.Equal(t, ctx.Err(), err)
			if last = err; x == 40 {
				cancel()
			}
		}
		assert.Equal(t, context.Canceled, last)

		_, errs := drain(parfor.Stream(task, func(func(int, error) bool) { t.Error("the source was called") }, unchanged, parfor.Context(ctx)))
		assert.Equal(t, []error{context.Canceled}, errs)
	})
}

func TestStreamEndsWithItsTasksContextWhileItsSourceWaits(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		waiting, stuck := make(chan struct{}), make(chan struct{})
		defer close(stuck)
		var g forkjoin.Group
		var errs []error
		g.Spawn(task, func(task *forkjoin.Task) error {
			g.Spawn(task, func(task *forkjoin.Task) error {
				task.Block(func() { <-waiting })
				return errItem
			})
			_, errs = drain(parfor.Stream(task, func(func(int, error) bool) { close(waiting); <-stuck }, unchanged))
			return nil
		})
		assert.Equal(t, errItem, g.Sync(task))
		assert.Equal(t, []error{context.Canceled}, errs)
	})
}

func TestStreamNeedsConstantMemory(t *testing.T) {
	live := func() int64 {
		var m goruntime.MemStats
		goruntime.GC()
		goruntime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	const early, late = 1000, 50_000
	onPool(3)(t, func(task *forkjoin.Task) {
		// The source runs a stream of its own for every few elements.
		in := func(yield func(int, error) bool) {
			for {
				for x, err := range parfor.Stream(task, naturals(50), unchanged) {
					if !yield(x, err) {
						return
					}
				}
			}
		}
		var before int64
		var n atomic.Int32
		for range faultless(t, parfor.Stream(task, in, unchanged, parfor.Unordered())) {
			if n.Add(1) == early {
				before = live()
			} else if n.Load() == late {
				assert.Less(t, live()-before, int64(4*(late-early)))
				break
			}
		}
	})
}

func TestMeasureSeesAStreamsElementsAsParallel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, profile := forkjoin.Measure(func(task *forkjoin.Task, n int) int {
			drain(parfor.Stream(task, naturals(n), func(*forkjoin.Task, int) (int, error) { time.Sleep(time.Second); return 0, nil }))
			return 0
		}, 20)
		assert.EqualValues(t, 20, profile.Forks)
		assert.InDelta(t, 20, profile.Parallelism(), 0.01)
	})
}
