package parfor_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A countedContext counts the calls of its methods.
type countedContext struct {
	context.Context
	calls *atomic.Int64
}

func (c countedContext) Value(key any) any     { c.calls.Add(1); return c.Context.Value(key) }
func (c countedContext) Err() error            { c.calls.Add(1); return c.Context.Err() }
func (c countedContext) Done() <-chan struct{} { c.calls.Add(1); return c.Context.Done() }
func (c countedContext) Deadline() (time.Time, bool) {
	c.calls.Add(1)
	return c.Context.Deadline()
}

// A contextNesting calls body on a task within t that also sees ctx.
type contextNesting func(t *forkjoin.Task, ctx context.Context, body func(*forkjoin.Task))

func inForTask(t *forkjoin.Task, ctx context.Context, body func(*forkjoin.Task)) {
	_ = parfor.ForTask(t, 0, 1, func(t *forkjoin.Task, _ int) error { body(t); return nil }, parfor.Context(ctx))
}

var contextNestings = map[string]contextNesting{
	"ForTask": inForTask,
	"Stream": func(t *forkjoin.Task, ctx context.Context, body func(*forkjoin.Task)) {
		ended := make(chan struct{})
		source := func(yield func(int, error) bool) { yield(0, nil) }
		parfor.Stream(t, source, func(t *forkjoin.Task, _ int) (int, error) {
			defer close(ended)
			body(t)
			return 0, nil
		}, parfor.Context(ctx))(func(int, error) bool {
			<-ended
			return true
		})
	},
	"Group": func(t *forkjoin.Task, ctx context.Context, body func(*forkjoin.Task)) {
		inForTask(t, ctx, func(t *forkjoin.Task) {
			var g forkjoin.Group
			g.Spawn(t, func(t *forkjoin.Task) error { body(t); return nil })
			_ = g.Sync(t)
		})
	},
	"RunContext": func(t *forkjoin.Task, ctx context.Context, body func(*forkjoin.Task)) {
		_ = forkjoin.RunContext(t.Context(), func(t *forkjoin.Task) error { //filchvet:ignore a nested computation is under test
			inForTask(t, ctx, body)
			return nil
		})
	},
}

type depthKey int

func TestAContextCostsNoMoreThanItsDepth(t *testing.T) {
	// Each picks the parent of the next context from those so far: given, a task's, given, and so on.
	parents := map[string]func(all []context.Context) context.Context{
		"the task's":        func(all []context.Context) context.Context { return all[len(all)-1] },
		"an outer task's":   func(all []context.Context) context.Context { return all[max(len(all)-3, 0)] },
		"the task's or not": func(all []context.Context) context.Context { return all[len(all)-1-len(all)/2%2] },
		"the root":          func(all []context.Context) context.Context { return all[0] },
	}
	for name, nest := range contextNestings {
		for from, parent := range parents {
			t.Run(name+"/"+from, func(t *testing.T) {
				for _, depth := range []int{12, 120} {
					costs := contextCosts(t, depth, nest, parent)
					require.Len(t, costs, 7)
					for method, calls := range costs {
						require.LessOrEqual(t, calls, int64(10*depth), "%s at depth %d", method, depth)
					}
				}
			})
		}
	}
}

// contextCosts returns how many calls of the given contexts each question takes at that depth.
func contextCosts(t *testing.T, depth int, nest contextNesting, parent func([]context.Context) context.Context) map[string]int64 {
	var (
		calls   atomic.Int64
		costs   = map[string]int64{}
		descend func(task *forkjoin.Task, all []context.Context)
		why     = errors.New("stopped")
	)
	root, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	count := func(method string, ask func()) {
		before := calls.Load()
		ask()
		costs[method] = calls.Load() - before
	}
	descend = func(task *forkjoin.Task, all []context.Context) {
		all = append(slices.Clip(all), task.Context())
		if level := len(all) / 2; level <= depth {
			ctx := countedContext{context.WithValue(parent(all), depthKey(level), level), &calls}
			nest(task, ctx, func(task *forkjoin.Task) { descend(task, append(all, ctx)) })
			return
		}
		ctx := task.Context()
		count("absent Value", func() { assert.Nil(t, ctx.Value(depthKey(-1))) })
		count("present Value", func() { assert.Equal(t, 1, ctx.Value(depthKey(1))) })
		count("Err", func() { assert.NoError(t, errors.Join(task.Err(), ctx.Err())) })
		count("Done", func() { assert.NotNil(t, task.Context().Done()) })
		count("Deadline", func() { ctx.Deadline() })
		count("Cause", func() { assert.NoError(t, context.Cause(ctx)) })
		count("cancelling", func() {
			cancel(why)
			<-ctx.Done()
			assert.ErrorIs(t, task.Err(), context.Canceled)
			assert.Equal(t, why, context.Cause(ctx))
		})
	}
	_ = forkjoin.RunContext(root, func(task *forkjoin.Task) error {
		descend(task, []context.Context{root})
		return nil
	})
	return costs
}

func TestTheEarliestTimeoutGivesItsCauseAtEveryDepth(t *testing.T) {
	const levels = 3
	for name, nest := range contextNestings {
		for earliest := range levels {
			t.Run(fmt.Sprint(name, earliest), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					why, start, reached := errors.New("too slow"), time.Now(), false
					var all [levels]context.Context
					for i := range all {
						timeout, cause := time.Hour, errors.New("another cause")
						if i == earliest {
							timeout, cause = time.Second, why
						}
						ctx, cancel := context.WithTimeoutCause(t.Context(), timeout, cause)
						defer cancel()
						all[i] = ctx
					}
					_ = forkjoin.RunContext(all[0], func(task *forkjoin.Task) error {
						nest(task, all[1], func(task *forkjoin.Task) {
							nest(task, all[2], func(task *forkjoin.Task) {
								ctx, cancel := context.WithCancel(task.Context())
								defer cancel()
								deadline, _ := ctx.Deadline()
								assert.Equal(t, start.Add(time.Second), deadline)
								<-ctx.Done()
								assert.Equal(t, context.DeadlineExceeded, ctx.Err())
								assert.Equal(t, context.DeadlineExceeded, task.Err())
								assert.Equal(t, why, context.Cause(ctx))
								assert.Equal(t, why, context.Cause(task.Context()))
								reached = true
							})
						})
						return nil
					})
					synctest.Wait()
					assert.True(t, reached)
				})
			})
		}
	}
}

// The context with the deadline is the one that package context follows.
func TestATaskSeesAtOnceThatAnyContextAroundItIsCancelled(t *testing.T) {
	timed, stop := context.WithTimeout(t.Context(), time.Hour)
	defer stop()
	for range 50 {
		why := errors.New("stopped")
		ctx, cancel := context.WithCancelCause(t.Context())
		_ = forkjoin.RunContext(timed, func(task *forkjoin.Task) error {
			inForTask(task, ctx, func(task *forkjoin.Task) {
				inForTask(task, t.Context(), func(task *forkjoin.Task) {
					kept := task.Context()
					cancel(why)
					assert.Equal(t, why, context.Cause(task.Context()))
					assert.Equal(t, context.Canceled, task.Err())
					assert.Equal(t, context.Canceled, kept.Err())
				})
			})
			return nil
		})
		require.Error(t, ctx.Err())
	}
}
