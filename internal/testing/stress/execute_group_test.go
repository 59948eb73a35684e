package stress_test

import (
	goruntime "runtime"
	"strings"
	"sync"

	"github.com/filch/filch/forkjoin"
)

func idle(*forkjoin.Task) error { return nil }

// produce adds a task to the group n from outside it, where a limit holds it back.
func (x *execution) produce(t *forkjoin.Task, n *node, task func(*forkjoin.Task) error) {
	n.group.Spawn(t, func(t *forkjoin.Task) error {
		defer n.unfinished.add(-1)
		defer x.occupy(n)()
		return task(t)
	})
	// Tasks that are skipped never count down, but then there is an error.
	if count := n.unfinished.add(1); n.limit > 0 && count > n.limit && n.group.Err() == nil {
		x.fault("%v has %d unfinished, past its limit", n, count)
	}
}

func (x *execution) group(t *forkjoin.Task, n *node) uint64 {
	n.group.SetLimit(n.limit)
	if n.locks {
		x.produceUnderLock(t, n)
	}
	if n.chain > 0 {
		x.produce(t, n, func(t *forkjoin.Task) error { return x.link(t, n) })
	}
	for range n.stock {
		x.produce(t, n, idle)
	}
	forEachKid(t, n, func(i int) {
		x.produce(t, n, func(t *forkjoin.Task) error { return x.runErr(t, n.kids[i]) })
	})
	value := x.run(t, n.body)
	if n.early = n.group.Err(); n.leave {
		return value
	}
	defer x.seal(true, n.kids...)
	defer x.seal(true, n.added...)
	if n.err = n.group.Sync(t); n.group.Err() != nil {
		x.fault("%v has the error %v after Sync", n, n.group.Err())
	}
	if n.err == nil && n.links != n.chain {
		x.fault("%v ran %d tasks of its chain", n, n.links)
	}
	return mix(value, valuesOf(n.kids))
}

// produceUnderLock fills the group, and adds one more task while the newest cannot end.
// It hangs if the producer runs that one itself.
func (x *execution) produceUnderLock(t *forkjoin.Task, n *node) {
	var mu sync.Mutex
	mu.Lock()
	defer mu.Unlock()
	for range n.limit - 1 {
		x.produce(t, n, idle)
	}
	x.produce(t, n, func(*forkjoin.Task) error {
		mu.Lock()
		defer mu.Unlock()
		return nil
	})
	x.produce(t, n, idle)
}

// link is a task of n's chain.
func (x *execution) link(t *forkjoin.Task, n *node) error {
	if n.links++; n.links < n.chain {
		n.group.Spawn(t, func(t *forkjoin.Task) error {
			defer x.occupy(n)()
			return x.link(t, n)
		})
	} else if depth := callsOnStack(".link"); depth > n.limit {
		x.fault("%v has %d tasks of its chain on one stack", n, depth)
	}
	return nil
}

// callsOnStack counts the nearest of its callers whose names end in suffix.
func callsOnStack(suffix string) (count int) {
	var pcs [128]uintptr
	frames := goruntime.CallersFrames(pcs[:goruntime.Callers(2, pcs[:])])
	for more := true; more; {
		var frame goruntime.Frame
		if frame, more = frames.Next(); strings.HasSuffix(frame.Function, suffix) {
			count++
		}
	}
	return count
}
