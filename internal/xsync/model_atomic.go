//go:build modelcheck

package xsync

import "sync/atomic"

type (
	// Int32 is an [atomic.Int32] whose methods are scheduling points.
	Int32 = integer[int32]
	// Int64 is an [atomic.Int64] whose methods are scheduling points.
	Int64 = integer[int64]
	// Uint32 is an [atomic.Uint32] whose methods are scheduling points.
	Uint32 = integer[uint32]
	// Uint64 is an [atomic.Uint64] whose methods are scheduling points.
	Uint64 = integer[uint64]
)

// An integer keeps its value in the low bits of a word. Sums carry into the
// other bits, so only the conversion to T is ever compared.
type integer[T int32 | int64 | uint32 | uint64] struct{ word atomic.Uint64 }

func (x *integer[T]) state() any { return T(x.word.Load()) }

func (x *integer[T]) Load() T {
	step(OpLoad, x)
	return T(x.word.Load())
}

func (x *integer[T]) Store(v T) {
	step(OpStore, x)
	x.word.Store(uint64(v))
}

func (x *integer[T]) Swap(v T) T {
	step(OpSwap, x)
	return T(x.word.Swap(uint64(v)))
}

func (x *integer[T]) CompareAndSwap(old, v T) bool {
	step(OpCompareAndSwap, x)
	for {
		word := x.word.Load()
		if T(word) != old {
			return false
		}
		if x.word.CompareAndSwap(word, uint64(v)) {
			return true
		}
	}
}

func (x *integer[T]) Add(delta T) T {
	step(OpAdd, x)
	return T(x.word.Add(uint64(delta)))
}

func (x *integer[T]) And(mask T) T {
	step(OpAnd, x)
	return T(x.word.And(uint64(mask)))
}

func (x *integer[T]) Or(mask T) T {
	step(OpOr, x)
	return T(x.word.Or(uint64(mask)))
}

// A Bool is an [atomic.Bool] whose methods are scheduling points.
type Bool struct{ native atomic.Bool }

func (x *Bool) state() any { return x.native.Load() }

// Load returns the value.
func (x *Bool) Load() bool {
	step(OpLoad, x)
	return x.native.Load()
}

// Store sets the value to v.
func (x *Bool) Store(v bool) {
	step(OpStore, x)
	x.native.Store(v)
}

// Swap sets the value to v and returns the one before.
func (x *Bool) Swap(v bool) bool {
	step(OpSwap, x)
	return x.native.Swap(v)
}

// CompareAndSwap sets the value to v if it is old, and reports whether it was.
func (x *Bool) CompareAndSwap(old, v bool) bool {
	step(OpCompareAndSwap, x)
	return x.native.CompareAndSwap(old, v)
}

// A Pointer is an [atomic.Pointer] whose methods are scheduling points.
type Pointer[T any] struct{ native atomic.Pointer[T] }

func (x *Pointer[T]) state() any { return x.native.Load() }

// Load returns the pointer.
func (x *Pointer[T]) Load() *T {
	step(OpLoad, x)
	return x.native.Load()
}

// Store sets the pointer to p.
func (x *Pointer[T]) Store(p *T) {
	step(OpStore, x)
	x.native.Store(p)
}

// Swap sets the pointer to p and returns the one before.
func (x *Pointer[T]) Swap(p *T) *T {
	step(OpSwap, x)
	return x.native.Swap(p)
}

// CompareAndSwap sets the pointer to p if it is old, and reports whether it was.
func (x *Pointer[T]) CompareAndSwap(old, p *T) bool {
	step(OpCompareAndSwap, x)
	return x.native.CompareAndSwap(old, p)
}
