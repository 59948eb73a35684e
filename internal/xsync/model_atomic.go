//go:build modelcheck

package xsync

import "sync/atomic"

type (
	// Int32 is an [atomic.Int32] whose methods are scheduling points.
	Int32 = integer[int32, atomic.Int32, *atomic.Int32]
	// Int64 is an [atomic.Int64] whose methods are scheduling points.
	Int64 = integer[int64, atomic.Int64, *atomic.Int64]
	// Uint32 is an [atomic.Uint32] whose methods are scheduling points.
	Uint32 = integer[uint32, atomic.Uint32, *atomic.Uint32]
	// Uint64 is an [atomic.Uint64] whose methods are scheduling points.
	Uint64 = integer[uint64, atomic.Uint64, *atomic.Uint64]
)

// An integer has the size of its native twin N, so that structs keep their
// layout, and with it their cache lines.
type integer[T, N any, P nativeInteger[T, N]] struct{ native N }

type nativeInteger[T, N any] interface {
	*N
	Load() T
	Store(T)
	Swap(T) T
	CompareAndSwap(T, T) bool
	Add(T) T
	And(T) T
	Or(T) T
}

func (x *integer[T, N, P]) state() any { return P(&x.native).Load() }

func (x *integer[T, N, P]) Load() T {
	step(OpLoad, x)
	return P(&x.native).Load()
}

func (x *integer[T, N, P]) Store(v T) {
	step(OpStore, x)
	P(&x.native).Store(v)
}

func (x *integer[T, N, P]) Swap(v T) T {
	step(OpSwap, x)
	return P(&x.native).Swap(v)
}

func (x *integer[T, N, P]) CompareAndSwap(old, v T) bool {
	step(OpCompareAndSwap, x)
	return P(&x.native).CompareAndSwap(old, v)
}

func (x *integer[T, N, P]) Add(delta T) T {
	step(OpAdd, x)
	return P(&x.native).Add(delta)
}

func (x *integer[T, N, P]) And(mask T) T {
	step(OpAnd, x)
	return P(&x.native).And(mask)
}

func (x *integer[T, N, P]) Or(mask T) T {
	step(OpOr, x)
	return P(&x.native).Or(mask)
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
