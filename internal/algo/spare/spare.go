// Package spare keeps working memory from one call to the next. Touching fresh
// memory can cost more than the work done in it, so what is given back is kept until
// the garbage collector drops it.
package spare

import (
	"reflect"
	"sync"
)

// pools maps a type T to the *sync.Pool of *T.
var pools sync.Map

func poolOf[T any]() *sync.Pool {
	pool, ok := pools.Load(reflect.TypeFor[T]())
	if !ok {
		pool, _ = pools.LoadOrStore(reflect.TypeFor[T](), &sync.Pool{New: func() any { return new(T) }})
	}
	return pool.(*sync.Pool)
}

// Borrow returns a T that is zero or has been given back.
func Borrow[T any]() *T { return poolOf[T]().Get().(*T) }

// GiveBack takes a T that no longer points to any of the user's data.
func GiveBack[T any](x *T) { poolOf[T]().Put(x) }
