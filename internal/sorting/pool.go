package sorting

import (
	"math/bits"
	"reflect"
	"sync"
)

// pools maps a type T to the *sync.Pool of *T. Touching fresh memory costs more
// than sorting it, so buffers are kept until the garbage collector drops them.
var pools sync.Map

func poolOf[T any]() *sync.Pool {
	pool, ok := pools.Load(reflect.TypeFor[T]())
	if !ok {
		pool, _ = pools.LoadOrStore(reflect.TypeFor[T](), &sync.Pool{New: func() any { return new(T) }})
	}
	return pool.(*sync.Pool)
}

// borrow returns a T that is zero or has been given back.
func borrow[T any]() *T { return poolOf[T]().Get().(*T) }

// giveBack takes a T that no longer points to any of the user's data.
func giveBack[T any](x *T) { poolOf[T]().Put(x) }

// roundUp rounds a buffer's length up to a power of two, so that it seldom grows.
func roundUp(n int) int { return 1 << bits.Len(uint(n-1)) }
