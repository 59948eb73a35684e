// Package mcas is a lock-free compare-and-swap of several words, built from
// the single-word one.
//
// It follows Harris, Fraser and Pratt, "A Practical Multi-Word
// Compare-and-Swap Operation". An operation describes itself as a chain of
// steps, one for each word, and claims the words in turn by replacing the
// expected cell with a mark that points to the step. Whoever finds a mark in
// its way finishes that operation first, so a goroutine that stops half way
// holds up nobody. The operation takes effect when its last step is won; then
// the marks give way to the new cells.
//
// # Late helpers
//
// A helper may stall just before it places a mark, and wake when the operation
// is long over and the word holds the expected cell again. Its CAS then
// succeeds, and must not make the operation happen twice. So every helper
// brings a mark of its own, and placing it is only a proposal: each step has a
// verdict, written once, that names the one mark that counts. Any other mark
// stands for the cell it replaced, and is exchanged for that cell again. This
// does the work of the paper's RDCSS, and the last verdict is its status word.
//
// # Order
//
// All operations must list their words in one common order, as they would take
// locks, and no word twice. A helper then only ever moves on to later words,
// so helping ends. The order is left to the caller because addresses differ
// from run to run, and the explorer could not replay a schedule that depended
// on them.
//
// # Memory
//
// Steps and marks are never reused, which is what makes their addresses safe
// to compare. An operation removes its winning marks before it returns, and a
// helper its losing ones, so at rest words hold only plain cells and no step
// is reachable.
package mcas

import (
	_ "sync/atomic" // see package xsync

	"github.com/filch/filch/internal/xsync"
)

// A Cell is what a [Word] holds. Cells are compared by address, and one cell
// may be stored any number of times, in any words. Value must not change once
// the cell has been stored.
type Cell[V any] struct {
	step  *step[V] // set in a mark, which callers never see
	Value V
}

func (c *Cell[V]) isMark() bool { return c != nil && c.step != nil }

// A Word is a shared location that holds a cell or nil. The zero Word holds nil.
type Word[V any] struct {
	cell xsync.Pointer[Cell[V]]
}

// Init sets a word that no other goroutine can reach yet.
func (w *Word[V]) Init(c *Cell[V]) { w.cell.Store(c) }

// Load returns the cell that w holds. It is wait-free and writes nothing.
func (w *Word[V]) Load() *Cell[V] {
	c := w.cell.Load()
	if c.isMark() {
		return c.meaning()
	}
	return c
}

// CompareAndSwap replaces old with next in w alone, and reports whether w held
// old. It allocates nothing unless it has to help another operation.
func (w *Word[V]) CompareAndSwap(old, next *Cell[V]) bool {
	for {
		switch seen := w.cell.Load(); {
		case seen.isMark():
			seen.help()
		case seen != old:
			return false
		case w.cell.CompareAndSwap(old, next):
			return true
		}
	}
}

// A Swap is one word's part in an operation.
type Swap[V any] struct {
	Word     *Word[V]
	Old, New *Cell[V]
}

// CAS atomically stores New in every word if every word holds its Old, and
// reports whether it did. The swaps must be in the common order.
func CAS[V any](swaps ...Swap[V]) bool {
	if len(swaps) == 0 {
		return true
	}
	steps := make([]step[V], len(swaps))
	for i := range steps {
		s := &steps[i]
		s.Swap, s.mark.step = swaps[i], s
		if i > 0 {
			steps[i-1].next = s
		}
	}
	return steps[0].run()
}

// DCAS is [CAS] on two words.
func DCAS[V any](a, b Swap[V]) bool {
	steps := new([2]step[V])
	first, second := &steps[0], &steps[1]
	first.Swap, first.mark.step, first.next = a, first, second
	second.Swap, second.mark.step = b, second
	return first.run()
}

// DCASView is [DCAS] that also returns what the two words held at the instant
// it succeeded or failed. After a failure at least one differs from its Old.
func DCASView[V any](a, b Swap[V]) (inA, inB *Cell[V], swapped bool) {
	for {
		inA, inB = a.Word.Load(), b.Word.Load()
		if inA == a.Old && inB == b.Old {
			if DCAS(a, b) {
				return inA, inB, true
			}
		} else if Holds(a.Word, inA, b.Word, inB) {
			return inA, inB, false
		}
	}
}

// Holds reports whether a and b hold inA and inB at one instant, which two
// loads cannot tell. It is the DCAS that changes nothing.
func Holds[V any](a *Word[V], inA *Cell[V], b *Word[V], inB *Cell[V]) bool {
	return DCAS(Swap[V]{a, inA, inA}, Swap[V]{b, inB, inB})
}
