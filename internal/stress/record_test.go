package stress_test

import (
	"context"
	goruntime "runtime"
	"strings"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A record is what became of a node. No field is atomic, on purpose.
type record struct {
	runs     int
	running  bool
	returned bool
	sealed   bool // something that waits for the node has ended
	inPlace  bool // Spawn or Join called it directly
	value    uint64

	spawned   int    // of an opSpawn: the calls of Spawn that returned
	doomed    bool   // t was cancelled before the node began
	err       error  // what a group, a ForErr or RunContext returned
	recovered any    // of an opRecover
	items     []byte // of a loop: the visits to each item
	gathered  []int

	group   forkjoin.Group
	cancel  context.CancelFunc
	reducer *parfor.Reducer[[]int]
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

// sealForked is seal for the children of Spawn or Join.
func (x *execution) sealForked(nodes ...*node) {
	for _, n := range nodes {
		x.seal(!n.orphaned(), n)
	}
}

// forked runs a child of Spawn or Join. It is in place if the calls that lead
// to it from this package do not pass through the scheduler.
func (x *execution) forked(t *forkjoin.Task, n *node) uint64 {
	var pcs [4]uintptr
	frames := goruntime.CallersFrames(pcs[:goruntime.Callers(2, pcs[:])])
	frame, more := frames.Next()
	for more && strings.Contains(frame.Function, "/forkjoin.") {
		frame, more = frames.Next()
	}
	n.inPlace = strings.Contains(frame.Function, "/stress_test.")
	return x.run(t, n)
}
