package parfor

import (
	"math/bits"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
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
// about √n / 2.
func Reduce[T any](t *forkjoin.Task, lo, hi int, leaf func(lo, hi int) T, combine func(T, T) T, opts ...Option) T {
	var result T
	others := besidesGrain(opts)
	lend(t, func(t *forkjoin.Task) {
		if hi <= lo {
			result = leaf(lo, lo)
			return
		}
		size := uint(grainOf(opts))
		if size == 0 {
			size = max(squareRoot(uint(hi)-uint(lo))/2, 1)
		}
		tree := reduceTree[T]{cutRange(lo, hi, size), leaf, combine, others}
		if workers(t) == 1 && others == nil {
			result = tree.serial(0, tree.leaves.count)
		} else {
			result = tree.parallel(t, 0, tree.leaves.count)
		}
	})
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

// maxScaleBits bounds the indices that stand for one leaf in such a loop.
const maxScaleBits = 6

// A reduceTree is a binary tree over the leaves in which the left child of a
// node has the greatest power of two of them that leaves some for the right.
// Its methods reduce the subtree of the n leaves from first.
type reduceTree[T any] struct {
	leaves  cut
	leaf    func(lo, hi int) T
	combine func(T, T) T
	opts    []Option // for the loops over leaves
}

func (r *reduceTree[T]) serial(first, n uint) T {
	if n == 1 {
		return r.leaf(r.leaves.piece(first))
	}
	half := uint(1) << (bits.Len(n-1) - 1)
	return r.combine(r.serial(first, half), r.serial(first+half, n-half))
}

// parallel runs a loop over the subtrees of one height, since a loop can give
// away any of them at any moment.
func (r *reduceTree[T]) parallel(t *forkjoin.Task, first, n uint) T {
	if n == 1 {
		return r.leaf(r.leaves.piece(first))
	}
	height := (bits.Len(n-1) - 1) / maxFanBits * maxFanBits
	nodes := make([]reduceNode[T], (n-1)>>height+1)
	count := uint(len(nodes))
	// The loop's length tells it about how many items there are. A block takes the
	// subtrees whose first index it has, and reduces whole pairs of them by itself.
	scale := uint(1) << min(bits.Len(r.leaves.size)-1, maxScaleBits)
	opts := r.opts
	if height > 0 {
		scale, opts = 1, []Option{Grain(1)}
		if r.opts != nil {
			opts[0] = Grain(int(count)) // one subtree at a time
		}
	}
	rangeFor(r.leaf, t, 0, int(count*scale), func(lo, hi int) {
		next, end := (uint(lo)+scale-1)/scale, (uint(hi)+scale-1)/scale
		for next < end {
			i, width := next, uint(1)
			if height > 0 {
				nodes[i].value = r.parallel(t, first+i<<height, min(1<<height, n-i<<height))
			} else {
				width <<= min(bits.TrailingZeros(i), bits.Len(end-i)-1)
				nodes[i].value = r.serial(first+i, width)
			}
			next += width
			r.climb(nodes, i, width)
		}
	}, opts)
	return nodes[0].value
}

type reduceNode[T any] struct {
	value T           // of the largest finished subtree that starts here
	met   atomic.Bool // one of the siblings that meet here has finished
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
		var released T
		left.value, right.value = r.combine(left.value, right.value), released
	}
}
