package parfor

import (
	"fmt"
	"sync/atomic"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
)

// A scan calls op twice for each element after its first piece. So that two cores
// beat a plain loop, the automatic first piece is all of an input up to scanLen, and
// 1/headShare of a longer one. The others have about scanPieceLen elements.
const (
	scanLen      = 1 << 17
	headShare    = 3
	scanPieceLen = 1 << 13
)

// Scan sets dst[i] to the combination by op of src[0] to src[i]. With addition,
// these are the prefix sums. dst may be src, or overlap it in any other way.
// Scan panics if their lengths differ.
//
// op must be associative but need not commute. It must not change its operands
// or append to them, and is called up to twice for each element. The grouping
// of operands depends only on len(src), [Grain], [Pieces] and [Align], so
// floating-point results have the same bits on every run, with any number of workers.
// Scan needs 4 bytes for each piece.
//
// Without a grain, one worker takes the first third of the input, or all of up to
// 131,072 elements. That suits an op as cheap as addition, which memory holds back.
// To use many cores on a costly op, give a grain.
func Scan[T any](t *forkjoin.Task, dst, src []T, op func(T, T) T, opts ...Option) {
	if len(dst) != len(src) {
		panic(fmt.Sprintf("parfor: Scan needs slices of one length, but len(dst) is %d and len(src) is %d", len(dst), len(src)))
	}
	set := settingsOf(opts, cannotFail)
	if len(src) > 0 && overlapShifted(dst, src) {
		copy(dst, src)
		src = dst
	}
	if set.progress == nil {
		scan(t, dst, src, op, set, nil)
		return
	}
	set.reporting(op, t, uint64(len(src)), func(t *forkjoin.Task, p *progress.Reporter) { scan(t, dst, src, op, set, p) })
}

func scan[T any](t *forkjoin.Task, dst, src []T, op func(T, T) T, set settings, p *progress.Reporter) {
	n := len(src)
	if n == 0 {
		return
	}
	head := n
	if set.grain > 0 || set.pieces > 0 {
		whole := set.cut(0, n, 0)
		head, set.pieces = whole.At(1), set.pieces-1
	} else if align := max(set.align, 1); n > scanLen {
		head = min(max(n/headShare/align, 1)*align, n)
	}
	if head == n {
		callFor(op, uint64(n), t, func(*forkjoin.Task) { scanHead(dst, src, op, p) })
		return
	}
	rest, limit := set.cut(head, n, scanPieceLen), set.limit
	loopsFor(op, n, t, func(t *forkjoin.Task) { scanInPieces(t, dst, src, op, &rest, limit, p) })
}

// scanHead scans the first piece, which may be long enough to report progress in.
func scanHead[T any](dst, src []T, op func(T, T) T, p *progress.Reporter) {
	step := len(src)
	if p != nil {
		step = len(src)/itemShares + 1
	}
	dst[0] = src[0]
	p.Add(1)
	for lo, hi := 1, 0; lo < len(src); lo = hi {
		hi = lo + min(step, len(src)-lo)
		scanFrom(dst[lo-1], dst[lo:hi], src[lo:hi], op)
		p.Add(hi - lo)
	}
}

// scanInPieces scans each piece by itself, and then combines its elements with the
// carry, which is the final value of the element before it. Workers take pieces
// from the front, so that a piece's carry is known while it is still in a cache.
// The first piece is all that comes before the given ones.
func scanInPieces[T any](t *forkjoin.Task, dst, src []T, op func(T, T) T, pieces *loop.Cuts, limit int, p *progress.Reporter) {
	head, count := pieces.At(0), uint(pieces.Count)
	piece := func(i uint) (lo, hi int) { return pieces.At(uint64(i)), pieces.At(uint64(i + 1)) }
	var claimed atomic.Uint64
	// By piece: it has been scanned, or its carry is known. Whoever brings about
	// the second of those finishes the piece.
	halfReady := make([]atomic.Bool, count)
	finish := func(i uint) {
		lo, hi := piece(i)
		addCarry(dst[lo:hi-1], dst[lo-1], op)
		p.Add(hi - lo)
	}
	next := func(uint) {
		first := uint(claimed.Add(1) - 1)
		if first == 0 {
			scanHead(dst[:head], src[:head], op, p)
		} else {
			first--
			lo, hi := piece(first)
			dst[lo] = src[lo]
			scanFrom(src[lo], dst[lo+1:hi], src[lo+1:hi], op)
		}
		// Pass the carry on through the last elements, as far as it can go.
		end := first
		for ; end < count && halfReady[end].Swap(true); end++ {
			lo, hi := piece(end)
			dst[hi-1] = op(dst[lo-1], dst[hi-1])
		}
		if end-first > 1 && limit == 0 { // a nested loop would multiply the limit
			eachFor(op, t, end-first, 0, func(i uint) { finish(first + i) })
			return
		}
		for i := first; i < end; i++ {
			finish(i)
		}
	}
	eachFor(op, t, 1+count, limit, next)
}

// The loops are unrolled because each call of op costs them their registers.

func scanFrom[T any](total T, dst, src []T, op func(T, T) T) {
	i := 0
	for ; i+4 <= len(src); i += 4 {
		from, to := (*[4]T)(src[i:]), (*[4]T)(dst[i:])
		total = op(total, from[0])
		to[0] = total
		total = op(total, from[1])
		to[1] = total
		total = op(total, from[2])
		to[2] = total
		total = op(total, from[3])
		to[3] = total
	}
	for ; i < len(src); i++ {
		total = op(total, src[i])
		dst[i] = total
	}
}

func addCarry[T any](s []T, carry T, op func(T, T) T) {
	i := 0
	for ; i+4 <= len(s); i += 4 {
		four := (*[4]T)(s[i:])
		four[0] = op(carry, four[0])
		four[1] = op(carry, four[1])
		four[2] = op(carry, four[2])
		four[3] = op(carry, four[3])
	}
	for ; i < len(s); i++ {
		s[i] = op(carry, s[i])
	}
}

// overlapShifted reports whether two slices of one length, not zero, share
// memory but start at different places.
func overlapShifted[T any](a, b []T) bool {
	x, y := uintptr(unsafe.Pointer(&a[0])), uintptr(unsafe.Pointer(&b[0]))
	return x != y && max(x, y)-min(x, y) < uintptr(len(a))*unsafe.Sizeof(a[0])
}
