// Package deque provides four lock-free double-ended queues.
//
// [ABP] and [ChaseLev] are work-stealing deques of pointers. One goroutine at a
// time, the owner, pushes and pops at the bottom; any number of thieves pop at
// the top. ABP is bounded and never allocates. ChaseLev grows and shrinks.
//
// [Array] and [Linked] hold values of any type, and any goroutine may push and
// pop at either end. Array is bounded and Linked is not. Both are linearizable.
// They rest on a two-word compare-and-swap done in software, which allocates:
// a slice behind a mutex is faster, but stops everyone while its holder is
// descheduled.
//
// In all four, a goroutine that stops in the middle of an operation holds up no
// other. In the terms of the Go memory model, the push of an item synchronizes
// before the pop that returns it. A deque must not be copied after first use.
package deque

import (
	"fmt"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/mcas"
)

// checkCapacity panics unless capacity is one that the constructor can honour.
func checkCapacity(constructor string, capacity int) {
	if capacity < 1 || capacity > maxCapacity {
		panic(fmt.Sprintf("deque: %s: capacity is %d, must be from 1 to %d", constructor, capacity, maxCapacity))
	}
}

const maxCapacity = 1<<31 - 1

// A side is an end of an Array or a Linked. Each algorithm is written once, for
// a side and its opposite.
type side uint8

const (
	left side = iota
	right
)

func (s side) opposite() side { return s ^ 1 }

// A paddedWord shares no cache line with what comes before it.
type paddedWord[V any] struct {
	_ cpu.CacheLinePad
	mcas.Word[V]
}
