package parfor

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/spare"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// Reduce cuts [lo, hi) into pieces, calls leaf on each and combines the
// results, all in parallel. An empty range gives leaf(lo, lo).
//
// combine must be associative but need not commute: its first operand always
// covers the indices just before those of its second. No value is used again
// once it has been an operand, so combine may change and return either one.
//
// The pieces, and the balanced tree in which they are combined, depend only on the
// range, [Grain], [Pieces] and [Align], so a floating-point result has the same bits on
// every run, with any number of workers. Without those, a range of n has pieces of
// about √n / 2. Reduce holds up to a few thousand partial results for each worker.
func Reduce[T any](t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, opts ...Option) T {
	set := settingsOf(opts, cannotFail)
	if set.progress != nil {
		return reduceReporting(t, lo, hi, leaf, combine, set)
	}
	return reduceFor(leaf, t, lo, hi, leaf, combine, &set)
}

func reduceReporting[T any](t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, set settings) (result T) {
	set.reporting(leaf, t, length(lo, hi), func(t *forkjoin.Task, p *progress.Reporter) {
		result = reduceFor(leaf, t, lo, hi, func(lo, hi int) T {
			value := leaf(lo, hi)
			p.Add(int(min(length(lo, hi), math.MaxInt)))
			return value
		}, combine, &set)
	})
	return result
}

// reduceFor is Reduce on behalf of the user's function fn. It reports no progress.
func reduceFor[T any](fn any, t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, set *settings) T {
	if hi <= lo {
		return reduceNothing(fn, t, lo, leaf)
	}
	size := max(int(squareRoot(uint(hi)-uint(lo))/2), 1)
	tree := reduceTree[T]{fn, set.cut(lo, hi, size), leaf, combine, set.limit}
	if n := uint(tree.leaves.Count); n <= 1<<maxFanBits {
		return tree.reduce(t, 0, n)
	}
	return tree.reduceLong(t, length(lo, hi))
}

func reduceNothing[T any](fn any, t *forkjoin.Task, at int, leaf func(lo, hi int) T) (result T) {
	callFor(fn, 0, t, func(*forkjoin.Task) { result = leaf(at, at) })
	return result
}

// squareRoot rounds down. It uses integers only, so that every machine agrees.
func squareRoot(n uint) uint {
	var root uint
	for bit := uint(1) << (bits.Len(n) / 2); bit > 0; bit /= 2 {
		if high, low := bits.Mul(root|bit, root|bit); high == 0 && low <= n {
			root |= bit
		}
	}
	return root
}

// maxFanBits bounds the subtrees that one loop reduces to 2^maxFanBits. More
// leaves take nested loops, so that memory does not grow with their number.
const maxFanBits = 10

// A reduceTree is a binary tree over the leaves in which the left child of a
// node has the greatest power of two of them that leaves some for the right.
type reduceTree[T any] struct {
	fn      any
	leaves  loop.Cuts
	leaf    func(lo, hi int) T
	combine func(T, T) T
	limit   int
}

// reduceLong returns the value of a tree over so many items that it takes nested loops.
func (r reduceTree[T]) reduceLong(t *forkjoin.Task, items uint64) (result T) {
	lendFor(r.fn, items, t, func(t *forkjoin.Task) { result = r.reduce(t, 0, uint(r.leaves.Count)) })
	return result
}

// reduce returns the value of the subtree of the n leaves from first. It runs a loop
// over the subtrees of one height, since a loop can give away any of them at any moment.
func (r *reduceTree[T]) reduce(t *forkjoin.Task, first, n uint) T {
	l := spare.Borrow[reduceLoop[T]]()
	if l.body == nil {
		l.body = l.run
	}
	l.reduceTree, l.task, l.first, l.n, l.height = *r, t, first, n, max(bits.Len(n-1)-1, 0)/maxFanBits*maxFanBits
	count := int((n-1)>>l.height + 1)
	if cap(l.nodes) < count {
		l.nodes = make([]reduceNode[T], count)
	}
	l.nodes = l.nodes[:count]
	limit := r.limit
	if l.height > 0 {
		limit = min(limit, 1) // the inner loops keep to the limit, so they must take turns
	}
	run(t, &loop.Range{Hi: count, Grain: 1, Limit: limit, Func: r.fn, Items: l.body})
	value := l.nodes[0].take()
	l.fn, l.leaf, l.combine, l.task = nil, nil, nil, nil
	spare.GiveBack(l)
	return value
}

// A reduceLoop is one call of reduce. It is used again if that returns, since a short
// Reduce could spend longer on allocating than on its leaves.
type reduceLoop[T any] struct {
	reduceTree[T]
	task     *forkjoin.Task
	first, n uint
	height   int
	nodes    []reduceNode[T] // one for each subtree of that height
	body     itemsBody       // run
}

func (l *reduceLoop[T]) run(_ *sched.Task, from, to int, w sched.Watch) int {
	nodes, lo, i := l.nodes, uint(from), uint(from)
	for more := true; more; more = i < uint(to) && !w.Fired() {
		var value T
		if l.height > 0 {
			value = l.reduce(l.task, l.first+i<<l.height, min(1<<l.height, l.n-i<<l.height))
		} else {
			value = l.leaf(l.leaves.At(uint64(l.first+i)), l.leaves.At(uint64(l.first+i+1)))
		}
		// Siblings that are both in this block meet without an atomic operation.
		at := i
		for width := uint(1); at&width != 0 && at-width >= lo; width *= 2 {
			at -= width
			value = l.combine(nodes[at].take(), value)
		}
		nodes[at].value = value
		i++
	}
	for lo < i {
		width := uint(1) << min(bits.TrailingZeros(lo), bits.Len(i-lo)-1)
		l.climb(nodes, lo, width)
		lo += width
	}
	return int(i)
}

type reduceNode[T any] struct {
	value T             // of the largest finished subtree that starts here
	met   atomic.Uint32 // odd if just one of the siblings that meet here has finished
}

func (n *reduceNode[T]) take() (value T) {
	value, n.value = n.value, value
	return value
}

// climb goes on from the finished subtree of that width at nodes[i]. Of two
// siblings, the one to finish last combines both and goes on towards the root.
func (r *reduceTree[T]) climb(nodes []reduceNode[T], i, width uint) {
	for count := uint(len(nodes)); width < count; width *= 2 {
		i &^= width
		if i+width >= count {
			continue
		}
		left, right := &nodes[i], &nodes[i+width]
		if right.met.Add(1)%2 == 1 {
			return
		}
		left.value = r.combine(left.value, right.take())
	}
}
