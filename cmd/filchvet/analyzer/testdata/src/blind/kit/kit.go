// Package kit is a user's own library, which is right in itself.
package kit

import (
	"context"
	"iter"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

type Tree struct {
	Left, Right *Tree
	Kids        []*Tree
	Word        string
}

func Size(t *forkjoin.Task, n *Tree) int {
	if n == nil {
		return 0
	}
	a, b := forkjoin.Join(t, Size, n.Left, n.Right)
	return a + b + 1
}

func Cost(i int) int { return i * i }

func Fetch(ctx context.Context, url string) (string, error) { return url, ctx.Err() }

func Lines(xs []string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for _, x := range xs {
			if !yield(x, nil) {
				return
			}
		}
	}
}

func Background(fn func()) {
	go func() {
		defer func() { _ = recover() }()
		fn()
	}()
}

func Retry(n int, fn func() error) (err error) {
	for range n {
		if err = fn(); err == nil {
			break
		}
	}
	return err
}

func ForEach[T any](t *forkjoin.Task, xs []T, fn func(T)) {
	parfor.For(t, 0, len(xs), func(i int) { fn(xs[i]) })
}

func All(t *forkjoin.Task, fns ...func(*forkjoin.Task) error) error {
	var g forkjoin.Group
	for _, fn := range fns {
		g.Spawn(t, fn)
	}
	return g.Sync(t)
}

func Async[R any](t *forkjoin.Task, fn func(*forkjoin.Task) R) forkjoin.Future[struct{}, R] {
	return forkjoin.Spawn(t, func(t *forkjoin.Task, _ struct{}) R { return fn(t) }, struct{}{})
}

func Add[T any](t *forkjoin.Task, r *parfor.Reducer[[]T], x T) {
	r.Update(t, func(xs []T) []T { return append(xs, x) })
}

func Concat[T any](a, b []T) []T { return append(a, b...) }

func Sum(a, b int) int { return a + b }

func Locked(mu *sync.Mutex, fn func()) {
	mu.Lock()
	defer mu.Unlock()
	fn()
}
