// Package problem has two searches written as a search.Node: n queens, and the
// Unbalanced Tree Search benchmark.
package problem

import (
	"math/bits"

	"github.com/filch/filch/forkjoin"
)

// MaxQueens is the largest board whose count is known to fit an int64.
const MaxQueens = 27

// A Board has a queen on each of its first rows. Each mask has a bit for every
// square of the next row. The count of its tree is the number of ways to fill
// the other rows so that no queen attacks another.
type Board struct {
	Open        uint32 // columns without a queen
	Left, Right uint32 // attacked along a diagonal
}

// Queens returns an empty n×n board, for n from 1 to MaxQueens.
func Queens(n int) Board { return Board{Open: 1<<n - 1} }

// A board with this few rows left is a leaf: a microsecond or two of work.
const leafRows = 8

func (b Board) leaf() bool { return bits.OnesCount32(b.Open) <= leafRows }

func (b Board) safe() uint32 { return b.Open &^ (b.Left | b.Right) }

func (b Board) place(queen uint32) Board {
	return Board{b.Open &^ queen, (b.Left | queen) << 1, (b.Right | queen) >> 1}
}

// Children returns the number of safe squares in the next row, or 0 for a leaf.
func (b Board) Children() int {
	if b.leaf() {
		return 0
	}
	return bits.OnesCount32(b.safe())
}

// Child returns b with a queen on the ith safe square.
func (b Board) Child(i int) Board {
	safe := b.safe()
	for range i {
		safe &= safe - 1
	}
	return b.place(safe & -safe)
}

// Count returns the solutions of a leaf, and 0 for any other board.
func (b Board) Count(*forkjoin.Task) int64 {
	if b.leaf() {
		return b.solutions()
	}
	return 0
}

func (b Board) solutions() (count int64) {
	if b.Open == 0 {
		return 1
	}
	for safe := b.safe(); safe != 0; safe &= safe - 1 {
		count += b.place(safe & -safe).solutions()
	}
	return count
}
