// Racy runs the program that its argument names. All but the one named correct
// have two parallel tasks that write one variable.
package main

import (
	"os"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

var shared int

func write(_ *forkjoin.Task, n int) int {
	shared += n
	return 0
}

// tree calls leaf on each number in [1<<depth, 2<<depth).
func tree(t *forkjoin.Task, depth int, leaf func(int)) {
	var visit func(*forkjoin.Task, int) int
	visit = func(t *forkjoin.Task, node int) int {
		if node >= 1<<depth {
			leaf(node)
		} else {
			forkjoin.Join(t, visit, 2*node, 2*node+1)
		}
		return 0
	}
	visit(t, 1)
}

var programs = map[string]func(t *forkjoin.Task){
	"spawn": func(t *forkjoin.Task) {
		f := forkjoin.Spawn(t, write, 1)
		write(t, 2)
		f.Sync()
	},
	"unrelated-sync": func(t *forkjoin.Task) {
		forkjoin.Spawn(t, write, 1)
		forkjoin.Spawn(t, func(*forkjoin.Task, int) int { return 0 }, 0).Sync()
		write(t, 2)
	},
	"join": func(t *forkjoin.Task) { forkjoin.Join(t, write, 1, 2) },
	"group": func(t *forkjoin.Task) {
		var g forkjoin.Group
		for i := range 2 {
			g.Spawn(t, func(t *forkjoin.Task) error { write(t, i); return nil })
		}
		_ = g.Sync(t)
	},
	"loop":     func(t *forkjoin.Task) { parfor.For(t, 0, 10_000, func(i int) { write(t, i) }) },
	"nil-loop": func(*forkjoin.Task) { parfor.For(nil, 0, 2, func(i int) { write(nil, i) }) },
	"nested-loop": func(t *forkjoin.Task) {
		parfor.For(t, 0, 2, func(int) { parfor.For(t, 0, 1, func(i int) { write(t, i) }) })
	},
	"spawn-in-loop": func(t *forkjoin.Task) {
		parfor.For(t, 0, 2, func(i int) { forkjoin.Spawn(t, write, i).Sync() })
	},
	// More tasks than may run at once.
	"two-of-many": func(t *forkjoin.Task) {
		tree(t, 9, func(node int) {
			if node == 1000 || node == 1001 {
				write(nil, node)
			}
		})
	},
	"correct": func(t *forkjoin.Task) {
		var cells [1024]int
		tree(t, 9, func(node int) { cells[node]++ })
		parfor.For(t, 0, 32, func(i int) { parfor.For(t, 0, 32, func(j int) { cells[32*i+j]++ }) })
		var futures [8]forkjoin.Future[int, int]
		parfor.For(t, 0, 8, func(i int) {
			futures[i] = forkjoin.Spawn(t, func(_ *forkjoin.Task, i int) int { cells[i]++; return 0 }, i)
		})
		for _, f := range futures {
			f.Sync()
		}
		var g forkjoin.Group
		g.Spawn(t, func(t *forkjoin.Task) error {
			write(t, 1)
			g.Spawn(t, func(t *forkjoin.Task) error { write(t, 1); return nil })
			return nil
		})
		_ = g.Sync(t)
		forkjoin.Spawn(t, write, 1).Sync()
		write(t, cells[1000])
	},
}

func main() { forkjoin.Do(nil, programs[os.Args[1]]) }
