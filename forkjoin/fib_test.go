package forkjoin_test

import "github.com/filch/filch/forkjoin"

// sink keeps work from being optimized away.
var sink int

func fibSerial(n int) int {
	if n < 2 {
		return n
	}
	return fibSerial(n-1) + fibSerial(n-2)
}

func fib(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a := forkjoin.Spawn(t, fib, n-1)
	b := fib(t, n-2)
	return a.Sync() + b
}

func fibJoin(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a, b := forkjoin.Join(t, fibJoin, n-1, n-2)
	return a + b
}
