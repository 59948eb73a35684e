package stress_test

import (
	"context"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// parforOptions returns n's options, and makes its context.
func (n *node) parforOptions() []parfor.Option {
	opts := []parfor.Option{parfor.Grain(n.grain), parfor.Limit(n.limit)}
	if n.keepGoing {
		opts = append(opts, parfor.KeepGoing())
	}
	if n.hasContext {
		var ctx context.Context
		if ctx, n.cancel = context.WithCancel(context.WithValue(context.Background(), givenKey{}, n)); n.expired {
			n.cancel()
		}
		opts = append(opts, parfor.Context(ctx))
	}
	return opts
}

// kidAt returns the kid that is item i, or nil.
func (n *node) kidAt(i int) *node {
	if stride := n.stride(); i%stride == 0 {
		return n.kids[i/stride]
	}
	return nil
}

// item runs item i of a loop on t. own is the item's task, if it has one.
func (x *execution) item(t, own *forkjoin.Task, n *node, i int) error {
	defer x.occupy(n)()
	n.items[i]++
	switch kid := n.kidAt(i); {
	case kid == nil && n.target != nil:
		n.target.emit(own, -i)
	case kid == nil:
	case own == nil || kid.outer:
		return x.runErr(t, kid)
	default:
		return x.runErr(own, kid)
	}
	return nil
}

func (x *execution) loop(t *forkjoin.Task, n *node) uint64 {
	n.items = make([]byte, n.size)
	opts := n.parforOptions()
	body := func(i int) error { return x.item(t, nil, n, i) }
	// What the bodies leave unsynced belongs to t, and may outlast the loop.
	defer x.seal(false, n.kids...)
	switch n.op {
	case opFor:
		parfor.For(t, 0, n.size, func(i int) { _ = body(i) }, opts...)
	case opForErr:
		n.err = parfor.ForErr(t, 0, n.size, body, opts...)
	case opForTask:
		defer x.sealGiven(n.kids)
		n.err = parfor.ForTask(t, 0, n.size, func(own *forkjoin.Task, i int) error { return x.item(t, own, n, i) }, opts...)
	default:
		indices := make([]int, n.size)
		for i := range indices {
			indices[i] = i
		}
		n.results, n.err = parfor.MapErr(t, indices, func(i int) (int, error) { return i + 1, body(i) }, opts...)
	}
	return valuesOf(n.kids)
}
