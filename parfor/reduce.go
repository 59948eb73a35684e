package parfor

import (
	"math/bits"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
)

// Reduce cuts [lo, hi) into pieces, calls leaf on each and combines the
// results, all in parallel. An empty range gives leaf(lo, lo).
//
// combine must be associative but need not commute: its first operand always
// covers the indices just before those of its second. No value is used again
// once it has been an operand, so combine may change and return either one.
//
// The pieces, and the balanced tree in which they are combined, depend only on
// the range and [Grain], so a floating-point result has the same bits on every
// run, with any number of workers. Without a grain, a range of n has pieces of
// about √n / 2. Reduce holds up to a few thousand partial results for each worker.
func Reduce[T any](t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, opts ...Option) T {
	return reduceFor(leaf, t, lo, hi, leaf, combine, settingsOf(opts, cannotFail))
}

// reduceFor is Reduce on behalf of the user's function fn.
func reduceFor[T any](fn any, t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, set settings) (result T) {
	if hi <= lo {
		lendFor(fn, 0, t, func(*forkjoin.Task) { result = leaf(lo, lo) })
		return result
	}
	n, size := uint(hi)-uint(lo), uint(set.grain)
	tree := reduceTree[T]{fn: fn, leaf: leaf, combine: combine, limit: set.limit}
	if size == 0 {
		size = max(squareRoot(n)/2, 1)
		tree.weight = uint64(size)
	}
	if tree.leaves = cutRange(lo, hi, size); tree.leaves.count <= 1<<maxFanBits {
		return tree.reduce(t, 0, tree.leaves.count)
	}
	lendFor(fn, uint64(n), t, func(t *forkjoin.Task) { result = tree.reduce(t, 0, tree.leaves.count) })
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
	leaves  cut
	leaf    func(lo, hi int) T
	combine func(T, T) T
	limit   int
	weight  uint64 // the items in a leaf, or 0 if the user chose its size
}

// reduce returns the value of the subtree of the n leaves from first. It runs a loop
// over the subtrees of one height, since a loop can give away any of them at any moment.
func (r *reduceTree[T]) reduce(t *forkjoin.Task, first, n uint) T {
	height := max(bits.Len(n-1)-1, 0) / maxFanBits * maxFanBits
	nodes := make([]reduceNode[T], (n-1)>>height+1)
	subtrees := loop.Range{Hi: len(nodes), Grain: 1, Limit: r.limit, Func: r.fn, Weight: uint64(n) * r.weight}
	if height > 0 {
		// The inner loops keep to the limit, so they must take turns.
		subtrees.Limit, subtrees.Weight = min(r.limit, 1), 0
	}
	subtrees.Items = func(_ *sched.Task, from, to int, w sched.Watch) int {
		lo, i := uint(from), uint(from)
		for more := true; more; more = i < uint(to) && !w.Fired() {
			var value T
			if height > 0 {
				value = r.reduce(t, first+i<<height, min(1<<height, n-i<<height))
			} else {
				value = r.leaf(r.leaves.piece(first + i))
			}
			// Siblings that are both in this block meet without an atomic operation.
			at := i
			for width := uint(1); at&width != 0 && at-width >= lo; width *= 2 {
				at -= width
				value = r.combine(nodes[at].take(), value)
			}
			nodes[at].value = value
			i++
		}
		for lo < i {
			width := uint(1) << min(bits.TrailingZeros(lo), bits.Len(i-lo)-1)
			r.climb(nodes, lo, width)
			lo += width
		}
		return int(i)
	}
	run(t, &subtrees)
	return nodes[0].value
}

type reduceNode[T any] struct {
	value T           // of the largest finished subtree that starts here
	met   atomic.Bool // one of the siblings that meet here has finished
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
		if !right.met.Swap(true) {
			return
		}
		left.value = r.combine(left.value, right.take())
	}
}
