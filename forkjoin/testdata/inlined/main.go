// Inlined forks in both ways, and imports nothing else of Filch.
package main

import "github.com/filch/filch/forkjoin"

func spawned(t *forkjoin.Task, n int) int {
	if n == 0 {
		return 0
	}
	return forkjoin.Spawn(t, spawned, n-1).Sync() + spawned(t, n-1)
}

func main() { forkjoin.Join(nil, spawned, 1, 2) }
