package parfor

import (
	"errors"
	"fmt"
	"strings"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/graph"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// ErrCycle is wrapped by the error that [Graph] returns if a node needs itself, directly
// or through others.
var ErrCycle = errors.New("parfor: dependency cycle")

// Graph calls fn once for each of the roots and for all that they need, in parallel. A node
// starts as soon as its needs are done and a worker is free, and sees all that they wrote.
// Of the nodes that are ready, the one with the longest chain waiting for it starts first.
//
// Before any fn, Graph calls needs once for each node, on the calling goroutine. needs may
// reuse its slice, and duplicates there or in roots are harmless. If there is a cycle, no fn
// is called: the error wraps [ErrCycle], and lists the cycle as "a -> b -> a", where a needs b.
//
// Tasks, errors and panics are as in [ForTask], except that reducers do not work. With
// [KeepGoing], only what depends on a failed node is skipped, and the errors are in the
// order in which needs was called. Graph also takes [Limit], [Context] and [Progress].
//
// Time and memory are linear in the nodes and their needs. Nodes are handed out under one
// lock, so each should take some microseconds for every worker.
func Graph[K comparable](t *forkjoin.Task, roots []K, needs func(K) []K, fn func(*forkjoin.Task, K) error, opts ...Option) error {
	s := settingsOf(opts, graphs)
	if needs == nil || fn == nil {
		panic("parfor: Graph with a nil function; for items that need nothing, use ForTask")
	}
	v := newVerdict(t, &s)
	lendFor(fn, 0, t, func(t *forkjoin.Task) {
		keys, lists, err := graph.Discover(roots, needs, v.cancelled)
		var schedule *graph.Schedule
		if err == nil {
			schedule, err = scheduleOf(keys, lists)
		}
		if v.first = err; err != nil {
			s.report((*sched.Task)(t), uint64(len(keys)), func(*progress.Reporter) {})
			return
		}
		work := graph.Work{Limit: s.limit, Func: fn, Stop: &v.stop, Failed: v.panicked}
		work.Node = func(t *sched.Task, node int32) bool {
			if err := v.inner.Err(); err != nil {
				v.end(t.Watch(), err)
				return false
			}
			mark := t.Mark()
			err := fn((*forkjoin.Task)(t), keys[node])
			if err != nil {
				v.failed(t.Watch(), int(node), err)
			}
			if t.Mark() != mark {
				t.Settle(mark)
			}
			v.progress.Add(1)
			return err == nil
		}
		v.withTasks(fn, t, uint64(len(keys)), &s, func(t *sched.Task) {
			v.inner.Unorder()
			graph.Run(t, schedule, &work)
		})
	})
	return v.result()
}

// scheduleOf returns the schedule for the nodes, or an error that names a cycle.
func scheduleOf[K any](keys []K, needs graph.Lists) (*graph.Schedule, error) {
	schedule, cycle := graph.NewSchedule(needs)
	if cycle == nil {
		return schedule, nil
	}
	var names strings.Builder
	for _, node := range cycle {
		fmt.Fprintf(&names, "%v -> ", keys[node])
	}
	return nil, fmt.Errorf("%w: %s%v", ErrCycle, &names, keys[cycle[0]])
}
