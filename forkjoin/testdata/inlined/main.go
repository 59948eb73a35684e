// Inlined forks in every way that can be a plain call, and imports nothing else of Filch.
package main

import "github.com/filch/filch/forkjoin"

func spawned(t *forkjoin.Task, n int) int {
	if n == 0 {
		return 0
	}
	return forkjoin.Spawn(t, spawned, n-1).Sync() + spawned(t, n-1)
}

func joined(t *forkjoin.Task, n int) int {
	if n == 0 {
		return 0
	}
	a, b := forkjoin.Join(t, joined, n-1, n-1)
	return a + b
}

func tried(t *forkjoin.Task, n int) (int, error) {
	if n == 0 {
		return 0, nil
	}
	a, b, err := forkjoin.JoinErr(t, tried, n-1, n-1)
	return a + b, err
}

func walked(t *forkjoin.Task, n int) {
	if n > 0 {
		forkjoin.Each(t, walked, n-1, n-1)
	}
}

func attempted(t *forkjoin.Task, n int) error {
	if n == 0 {
		return nil
	}
	return forkjoin.EachErr(t, attempted, n-1, n-1)
}

func main() {
	forkjoin.Run(spawned, 2)
	forkjoin.Run(joined, 2)
	forkjoin.Each(nil, walked, 2)
	_, _, _ = forkjoin.JoinErr(nil, tried, 1, 2)
	_ = forkjoin.EachErr(nil, attempted, 2)
}
