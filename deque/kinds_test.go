package deque

import (
	"runtime"
	"testing"
)

// A stealer is any of the four deques, used for work stealing.
type stealer[T any] interface {
	PushBottom(*T) bool
	PopBottom() *T
	PopTop() *T
}

// A twoEnded is an Array or a Linked.
type twoEnded[T any] interface {
	PushLeft(T) bool
	PushRight(T) bool
	PopLeft() (T, bool)
	PopRight() (T, bool)
}

// neverFull gives a Linked the signatures of an Array.
type neverFull[T any] struct{ *Linked[T] }

func (d neverFull[T]) PushLeft(item T) bool  { d.Linked.PushLeft(item); return true }
func (d neverFull[T]) PushRight(item T) bool { d.Linked.PushRight(item); return true }

// bottomRight makes the right end the bottom and the left end the top.
type bottomRight[T any] struct{ twoEnded[*T] }

func (d bottomRight[T]) PushBottom(item *T) bool { return d.PushRight(item) }
func (d bottomRight[T]) PopBottom() *T           { item, _ := d.PopRight(); return item }
func (d bottomRight[T]) PopTop() *T              { item, _ := d.PopLeft(); return item }

type kind[T any] struct {
	name string
	make func(capacity int) stealer[T] // the unbounded deques ignore capacity
}

func kinds[T any]() []kind[T] {
	return []kind[T]{
		{"ABP", func(n int) stealer[T] { return NewABP[T](n) }},
		{"ChaseLev", func(int) stealer[T] { return NewChaseLev[T]() }},
		{"Array", func(n int) stealer[T] { return bottomRight[T]{NewArray[*T](n)} }},
		{"Linked", func(int) stealer[T] { return bottomRight[T]{neverFull[*T]{NewLinked[*T]()}} }},
	}
}

// eachKind runs test on each of the four deques.
func eachKind[T any](t *testing.T, capacity int, test func(*testing.T, stealer[T])) {
	for _, k := range kinds[T]() {
		t.Run(k.name, func(t *testing.T) { test(t, k.make(capacity)) })
	}
}

// eachTwoEnded runs test on an Array and on a Linked.
func eachTwoEnded[T any](t *testing.T, capacity int, test func(*testing.T, twoEnded[T])) {
	t.Run("Array", func(t *testing.T) { test(t, NewArray[T](capacity)) })
	t.Run("Linked", func(t *testing.T) { test(t, neverFull[T]{NewLinked[T]()}) })
}

func pushAt[T any](d twoEnded[T], s side, item T) bool {
	if s == left {
		return d.PushLeft(item)
	}
	return d.PushRight(item)
}

func popAt[T any](d twoEnded[T], s side) (T, bool) {
	if s == left {
		return d.PopLeft()
	}
	return d.PopRight()
}

func pushEventually[T any](d stealer[T], item *T) {
	for !d.PushBottom(item) {
		runtime.Gosched()
	}
}

func popEventually[T any](d stealer[T]) *T {
	for {
		if item := d.PopTop(); item != nil {
			return item
		}
		runtime.Gosched()
	}
}

// abpBeforeWrap returns an ABP whose tag wraps around at the given reset.
func abpBeforeWrap[T any](capacity int, resets uint64) *ABP[T] {
	d := NewABP[T](capacity)
	d.age.Store(-resets * (d.topMask + 1))
	return d
}

// tinyChaseLev returns a ChaseLev that grows from two slots and shrinks back to
// them, with its indices at start.
func tinyChaseLev[T any](start uint64) *ChaseLev[T] {
	d := NewChaseLev[T]()
	d.ring.Store(newRing[T](2, 2))
	d.top.Store(start)
	d.bottom.Store(start)
	return d
}
