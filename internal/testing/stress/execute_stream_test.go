package stress_test

import (
	"iter"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// A yielded is what a stream gave its consumer. Element i has the value i+1.
type yielded struct {
	value int
	err   error
}

// source yields the indices of a stream. It writes no record, since a stream that has
// ended may leave it behind.
func (x *execution) source(n *node) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for i := range n.size {
			var err error
			if i == n.at && n.cut == cutPanic {
				throw(n)
			} else if i == n.at && n.cut == cutError {
				err = n
			}
			if held := n.unfinished.add(1); n.limit > 0 && held > n.limit && !n.chained {
				x.fault("%v holds %d elements, past its limit", n, held)
			}
			if !yield(i, err) {
				return
			}
		}
	}
}

func (x *execution) stage(t *forkjoin.Task, n *node) iter.Seq2[int, error] {
	in, opts := x.source(n), n.parforOptions()
	if n.unordered {
		opts = append(opts, parfor.Unordered())
	}
	if n.chained {
		in = parfor.Stream(t, in, func(_ *forkjoin.Task, i int) (int, error) { return i, nil }, parfor.Limit(3), parfor.KeepGoing())
	}
	indices := func(yield func(int) bool) { in(func(i int, _ error) bool { return yield(i) }) }
	switch {
	case n.op == opStream:
		return parfor.Stream(t, in, func(own *forkjoin.Task, i int) (int, error) { return i + 1, x.item(t, own, n, i) }, opts...)
	case n.hasErrors:
		return parfor.MapSeqErr(t, indices, n.limit, func(i int) (int, error) { return i + 1, x.item(t, nil, n, i) })
	}
	return func(yield func(int, error) bool) {
		parfor.MapSeq(t, indices, n.limit, func(i int) int {
			_ = x.item(t, nil, n, i)
			return i + 1
		})(func(value int) bool { return yield(value, nil) })
	}
}

func (x *execution) stream(t *forkjoin.Task, n *node) uint64 {
	n.items = make([]byte, n.size)
	defer x.seal(false, n.kids...)
	if n.op == opStream {
		defer x.sealGiven(n.kids)
	}
	for value, err := range x.stage(t, n) {
		if n.yields = append(n.yields, yielded{value, err}); len(n.yields) == 1 {
			x.run(t, n.body)
		}
		if n.cut == cutBreak && len(n.yields) > n.at {
			break
		}
		n.unfinished.add(-1)
	}
	return 0
}
