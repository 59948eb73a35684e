package parfor

import (
	"fmt"
	"unsafe"

	"github.com/filch/filch/forkjoin"
)

// minScanPiece is the least automatic grain of Scan. A scan in pieces calls op
// twice as often as a plain loop, so it pays only on long input.
const minScanPiece = 4096

// Scan sets dst[i] to the combination by op of src[0] to src[i]. With addition,
// these are the prefix sums. dst may be src, or overlap it in any other way.
// Scan panics if their lengths differ.
//
// op must be associative but need not commute. It must not change its operands
// or append to them, and is called up to twice for each element. The grouping
// of operands depends only on len(src) and [Grain], so floating-point results
// have the same bits on every run, with any number of workers.
func Scan[T any](t *forkjoin.Task, dst, src []T, op func(T, T) T, opts ...Option) {
	if len(dst) != len(src) {
		panic(fmt.Sprintf("parfor: Scan needs slices of one length, but len(dst) is %d and len(src) is %d", len(dst), len(src)))
	}
	if len(src) == 0 {
		return
	}
	if overlapShifted(dst, src) {
		copy(dst, src)
		src = dst
	}
	size := uint(grainOf(opts))
	if size == 0 {
		size = max(squareRoot(uint(len(src))), minScanPiece)
	}
	pieces := cutRange(0, len(src), size)
	lend(t, func(t *forkjoin.Task) {
		if pieces.count == 1 {
			scanPiece(dst, src, op)
			return
		}
		// Scan each piece by itself, carry the totals through the pieces' last
		// elements, and then bring the other elements up to date.
		eachFor(op, uint(len(src)), t, pieces.count, func(i uint) {
			lo, hi := pieces.piece(i)
			scanPiece(dst[lo:hi], src[lo:hi], op)
		})
		for i := uint(1); i < pieces.count; i++ {
			lo, hi := pieces.piece(i)
			dst[hi-1] = op(dst[lo-1], dst[hi-1])
		}
		eachFor(op, uint(len(src)), t, pieces.count-1, func(i uint) {
			lo, hi := pieces.piece(i + 1)
			addCarry(dst[lo:hi-1], dst[lo-1], op)
		})
	})
}

func scanPiece[T any](dst, src []T, op func(T, T) T) {
	total := src[0]
	dst[0] = total
	for i := 1; i < len(src); i++ {
		total = op(total, src[i])
		dst[i] = total
	}
}

func addCarry[T any](s []T, carry T, op func(T, T) T) {
	for i, x := range s {
		s[i] = op(carry, x)
	}
}

// overlapShifted reports whether two slices of one length, not zero, share
// memory but start at different places.
func overlapShifted[T any](a, b []T) bool {
	x, y := uintptr(unsafe.Pointer(&a[0])), uintptr(unsafe.Pointer(&b[0]))
	return x != y && max(x, y)-min(x, y) < uintptr(len(a))*unsafe.Sizeof(a[0])
}
