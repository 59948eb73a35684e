package parfor_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	goruntime "runtime"
	"runtime/debug"
	"sync/atomic"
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

// A dag gives each node's needs.
type dag[K comparable] map[K][]K

func (d dag[K]) needs(node K) []K { return d[node] }

func needsNothing(int) []int { return nil }

func needsPrevious(i int) []int { return []int{i - 1}[:min(i, 1)] }

// thrown returns the value of a panic, wrapped or not.
func thrown(how any) any {
	if p, ok := how.(*forkjoin.PanicError); ok {
		return p.Value
	}
	return how
}

func TestGraphRunsEachNodeOnceAfterItsNeeds(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, n := range []int{1, 2, 65, 500} {
			d := dag[int]{}
			for i := 1; i < n; i++ {
				for range random.IntN(4) {
					d[i] = append(d[i], random.IntN(i))
				}
			}
			asked, ran := make([]int, n), make([]int, n) // plain, for the race detector
			var buffer []int
			err := parfor.Graph(task, append(firstNaturals(n), 0, n-1), func(i int) []int {
				asked[i]++
				assert.NotContains(t, ran, 1)
				buffer = append(buffer[:0], d[i]...)
				return buffer
			}, func(own *forkjoin.Task, i int) error {
				for _, need := range d[i] {
					assert.Equal(t, 1, ran[need])
				}
				assert.Equal(t, 45, sumBelow(task, 10), "on the outer task")
				forkjoin.Spawn(own, func(_ *forkjoin.Task, i int) int { ran[i]++; return 0 }, i) // left unsynced
				return nil
			})
			require.NoError(t, err)
			for i := range n {
				require.Equal(t, []int{1, 1}, []int{asked[i], ran[i]}, "node %d of %d", i, n)
			}
		}
		assert.NoError(t, parfor.Graph(task, nil, needsNothing, func(*forkjoin.Task, int) error { return errItem }))
	})
}

func TestGraphStartsTheLongestChainFirst(t *testing.T) {
	d := dag[string]{"all": {"a", "b2", "c3"}, "b2": {"b1"}, "c3": {"c2"}, "c2": {"c1"}, "unneeded": {"a"}}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		var order []string
		require.NoError(t, parfor.Graph(task, []string{"all"}, d.needs, func(_ *forkjoin.Task, node string) error {
			order = append(order, node)
			return nil
		}, parfor.Limit(1)))
		assert.Equal(t, []string{"c1", "b1", "c2", "a", "b2", "c3", "all"}, order)
	})
}

func TestGraphHasNoBarrierBetweenLevels(t *testing.T) {
	d := dag[string]{"slow3": {"slow2"}, "slow2": {"slow1"}, "quick3": {"quick2"}, "quick2": {"quick1"}}
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		for _, roots := range [][]string{{"slow3", "quick3"}, {"quick3", "slow3"}} {
			meeting := pooltest.NewMeeting(t, 2)
			forkjoin.RunFunc(func(task *forkjoin.Task) {
				assert.NoError(t, parfor.Graph(task, roots, d.needs, func(_ *forkjoin.Task, node string) error {
					if node == "slow1" || node == "quick3" {
						meeting.Attend()
					}
					return nil
				}))
			}, forkjoin.On(p))
		}
	})
}

func TestGraphLimitCountsNodesInBlock(t *testing.T) {
	for limit, want := range map[int]time.Duration{1: 13, 3: 5, 12: 2, 0: 2} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			onPool(2)(t, func(task *forkjoin.Task) {
				assert.NoError(t, parfor.Graph(task, []int{12}, dag[int]{12: firstNaturals(12)}.needs, func(task *forkjoin.Task, _ int) error {
					task.Block(func() { time.Sleep(time.Hour) })
					return nil
				}, parfor.Limit(limit)))
			})
			assert.Equal(t, want*time.Hour, time.Since(start).Round(time.Hour), "limit %d", limit)
		})
	}
}

func TestGraphNeedsNoStackForAChain(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	inEachSetting(t, true, func(t *testing.T, s setting) {
		n := 20_000
		if s.name == "check" {
			n /= 10
		}
		s.enter(t, func(task *forkjoin.Task) {
			next := 0
			assert.NoError(t, parfor.Graph(task, []int{n - 1}, needsPrevious, func(_ *forkjoin.Task, i int) error {
				if i != next {
					return itemError(i)
				}
				next++
				return nil
			}))
			assert.Equal(t, n, next)
			assert.ErrorIs(t, parfor.Graph(task, []int{0}, func(i int) []int { return []int{(i + 1) % n} }, func(*forkjoin.Task, int) error { return nil }), parfor.ErrCycle)
		})
	})
}

func TestGraphNamesACycleBeforeAnythingRuns(t *testing.T) {
	for want, d := range map[string]dag[string]{
		"r -> r":           {"r": {"x", "r"}},
		"a -> b -> c -> a": {"r": {"x", "a"}, "a": {"x", "b"}, "b": {"c", "y"}, "c": {"a"}, "y": {"x"}},
		"b -> c -> b":      {"r": {"x", "a"}, "a": {"b"}, "b": {"c"}, "c": {"x", "b"}},
	} {
		err := parfor.Graph(nil, []string{"r"}, d.needs, func(*forkjoin.Task, string) error { return errItem }, parfor.KeepGoing())
		assert.ErrorIs(t, err, parfor.ErrCycle)
		assert.EqualError(t, err, "parfor: dependency cycle: "+want)
	}
}

func TestGraphStopsAtAnError(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		var ran atomic.Int32
		fail := func(*forkjoin.Task, int) error { ran.Add(1); return errItem }
		assert.Equal(t, errItem, parfor.Graph(task, firstNaturals(100), needsNothing, fail, parfor.Limit(2)))
		assert.LessOrEqual(t, ran.Swap(0), int32(2))
		assert.Equal(t, errItem, parfor.Graph(task, []int{9}, needsPrevious, fail))
		assert.EqualValues(t, 1, ran.Load())
		assert.NoError(t, task.Err())
	})
}

func TestGraphCancelsTheRunningNodes(t *testing.T) {
	for want, fail := range map[any]func() error{
		"return": func() error { return errItem },
		"boom":   func() error { panic("boom") },
		"Goexit": func() error { goruntime.Goexit(); return nil },
	} {
		for failing := range 2 {
			meeting, p := pooltest.NewMeeting(t, 2), pooltest.New(t, 2)
			assert.Equal(t, want, thrown(ending(func() {
				forkjoin.RunFunc(func(task *forkjoin.Task) {
					assert.Equal(t, errItem, parfor.Graph(task, []int{2}, dag[int]{2: {0, 1}}.needs, func(task *forkjoin.Task, i int) error {
						assert.NotEqual(t, 2, i)
						if meeting.Attend(); i == failing {
							return fail()
						}
						<-task.Context().Done()
						return nil
					}))
				}, forkjoin.On(p))
			})))
		}
	}
}

func TestGraphPassesOnPanics(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, call := range []func(){
			func() {
				_ = parfor.Graph(task, []int{5}, needsPrevious, func(*forkjoin.Task, int) error { panic("boom") })
			},
			func() {
				_ = parfor.Graph(task, []int{5}, func(int) []int { panic("boom") }, func(*forkjoin.Task, int) error { return nil })
			},
		} {
			func() {
				defer func() {
					value := recover()
					assert.Equal(t, "boom", thrown(value))
					assert.Equal(t, task != nil, value == "boom", "wrapped only on nil")
				}()
				call()
			}()
		}
	})
}

func TestGraphKeepGoingSkipsOnlyDependents(t *testing.T) {
	d := dag[int]{0: {1, 2, 3}, 1: {4}, 2: {5}, 3: {6}, 6: {7}}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		ran := make([]bool, 8)
		var last string
		err := parfor.Graph(task, []int{0}, d.needs, func(_ *forkjoin.Task, i int) error {
			if ran[i] = true; i == 1 || i == 7 {
				return itemError(i)
			}
			return nil
		}, parfor.KeepGoing(), parfor.Progress(func(done, total int) { last = fmt.Sprint(done, "/", total) }))
		assert.Equal(t, errors.Join(itemError(1), itemError(7)), err)
		assert.Equal(t, []bool{false, true, true, false, true, true, false, true}, ran)
		assert.Equal(t, "5/8", last)
	})
}

func TestGraphStopsWithItsContext(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		ctx, cancel := context.WithCancel(t.Context())
		ran := 0
		node := func(task *forkjoin.Task, _ int) error {
			if ran++; ran == 3 {
				cancel()
				<-task.Context().Done()
			}
			return nil
		}
		assert.Equal(t, context.Canceled, parfor.Graph(task, []int{9}, needsPrevious, node, parfor.Context(ctx), parfor.KeepGoing()))
		assert.Equal(t, 3, ran)

		ctx, cancel = context.WithCancel(t.Context())
		defer cancel()
		endless := func(i int) []int {
			if i == 100 {
				cancel()
			}
			return []int{i + 1}
		}
		assert.Equal(t, context.Canceled, parfor.Graph(task, []int{0}, endless, node, parfor.Context(ctx)))
		assert.Equal(t, 3, ran)
	})
}

func TestGraphThatRunsNothingStillReports(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, ctx := range map[error]context.Context{parfor.ErrCycle: t.Context(), context.Canceled: cancelled} {
		var log reportLog
		err := parfor.Graph(nil, []int{0, 1}, dag[int]{0: {1}, 1: {0}}.needs, func(*forkjoin.Task, int) error { return nil },
			parfor.Context(ctx), log.option(t, 2))
		require.ErrorIs(t, err, want)
		assert.Equal(t, []int{0}, log.done)
	}
}

func TestGraphRefusesWhatCannotApply(t *testing.T) {
	needs := func(int) []int { t.Error("needs was called"); return nil }
	node := func(*forkjoin.Task, int) error { return nil }
	for want, opt := range map[string]parfor.Option{
		"Grain .* use For": parfor.Grain(2), "Pieces .* use For": parfor.Pieces(2), "Align .* use For": parfor.Align(2), "use Stream": parfor.Unordered(),
	} {
		assert.Regexp(t, want, ending(func() { _ = parfor.Graph(nil, []int{0}, needs, node, opt) }))
	}
	assert.Regexp(t, "nil function", ending(func() { _ = parfor.Graph(nil, []int{0}, needs, nil) }))
	assert.Regexp(t, "nil function", ending(func() { _ = parfor.Graph(nil, []int{0}, nil, node) }))
	assert.NoError(t, parfor.Graph(nil, []int{0}, needsNothing, node, parfor.Option{}))
}
