package stress_test

import (
	goruntime "runtime"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/parfor"
)

// A record is what became of a node. No field is atomic, on purpose.
type record struct {
	runs     int
	running  bool
	returned bool
	sealed   bool // something that waits for the node has ended
	inPlace  bool // it was a plain call, on its spawner's task
	quick    bool // the gate was open as it began
	lent     bool // it had the outer task of a loop or a Do
	onNil    bool
	value    uint64

	spawned   int    // of an opSpawn: the calls of Spawn that returned
	doomed    bool   // t was cancelled before the node began
	err       error  // what the node's call returned
	early     error  // of a group: its Err, before Sync
	recovered any    // of an opRecover
	items     []byte // of a loop: the visits to each item
	results   []int  // of an opMapErr
	done      []bool // of an opGraph: the items that have succeeded
	cuts      []bool // of an opRange: the items that begin a piece
	match     int    // of an opFind, or the id that an opSearch has found
	ok        bool
	links     int   // of a group's chain, that have run
	reports   []int // of Progress
	gathered  []int
	yields    []yielded // of a stream

	// These are for limits, and hidden from the race detector.
	active, unfinished counter
	finds              counter // of an opSearch: the calls of found that have returned

	group   forkjoin.Group
	cancel  func(id int)
	reducer *parfor.Reducer[[]int]
}

// A counter orders nothing.
type counter struct{ n atomic.Int32 }

func (c *counter) add(change int32) (now int) {
	xsync.Unordered(func() { now = int(c.n.Add(change)) })
	return now
}

// occupy counts an item or task of n as in progress, until leave is called.
func (x *execution) occupy(n *node) (leave func()) {
	if n.limit == 0 {
		return func() {}
	}
	if active := n.active.add(1); active > n.limit {
		x.fault("%v has %d in progress, past its limit", n, active)
	}
	return func() { n.active.add(-1) }
}

// seal says that the nodes have ended or will never start, and with deep that
// the same goes for everything below them.
func (x *execution) seal(deep bool, nodes ...*node) {
	for _, n := range nodes {
		if n.running {
			x.fault("%v is still running after the wait for it has ended", n)
			continue
		}
		n.sealed = true
		if deep {
			x.seal(true, n.children()...)
		}
	}
}

// orphaned reports whether n has left its unsynced children to its spawner, as
// a child does that fails in place.
func (n *node) orphaned() bool { return n.inPlace && !n.returned }

// sealForked is seal for the children of Spawn, Join or Each.
func (x *execution) sealForked(nodes ...*node) {
	for _, n := range nodes {
		x.seal(!n.orphaned(), n)
	}
}

// forked runs a child of Spawn, Join or Each.
func (x *execution) forked(t *forkjoin.Task, n *node) uint64 {
	n.inPlace = calledInPlace()
	return x.run(t, n)
}

func (x *execution) forkedEach(t *forkjoin.Task, n *node) {
	n.inPlace = calledInPlace()
	x.run(t, n)
}

func (x *execution) forkedJoinErr(t *forkjoin.Task, n *node) (uint64, error) {
	n.inPlace = calledInPlace()
	err := x.runErr(t, n)
	return n.value, err
}

func (x *execution) forkedEachErr(t *forkjoin.Task, n *node) error {
	n.inPlace = calledInPlace()
	return x.runErr(t, n)
}

// calledInPlace reports whether the calls that lead from this package to the
// caller pass through nothing but the inlined part of a fork.
func calledInPlace() bool {
	var pcs [5]uintptr
	frames := goruntime.CallersFrames(pcs[:goruntime.Callers(3, pcs[:])])
	for more := true; more; {
		var frame goruntime.Frame
		frame, more = frames.Next()
		_, name, isFork := strings.Cut(frame.Function, "/forkjoin.")
		if !isFork {
			return strings.Contains(frame.Function, "/stress_test.")
		}
		if !unicode.IsUpper(rune(name[0])) && !strings.HasPrefix(name, "inline") {
			break
		}
	}
	return false
}
