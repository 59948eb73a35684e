package forkjoin_test

import (
	"fmt"

	"github.com/filch/filch/forkjoin"
)

func ExampleSearch() {
	// Which of these weights add up to 100?
	weights := []int{61, 47, 30, 28, 23, 5}
	type choice struct{ next, sum, taken int }

	taken, ok, err := forkjoin.Search(nil, func(t *forkjoin.Task, found func(int)) error {
		var try func(*forkjoin.Task, choice) error
		try = func(t *forkjoin.Task, c choice) error {
			if c.sum == 100 {
				found(c.taken)
			}
			if c.sum >= 100 || c.next == len(weights) {
				return nil
			}
			with := choice{c.next + 1, c.sum + weights[c.next], c.taken | 1<<c.next}
			without := choice{c.next + 1, c.sum, c.taken}
			return forkjoin.EachErr(t, try, with, without) // starts nothing after an answer
		}
		return try(t, choice{})
	})
	fmt.Printf("%06b %v %v\n", taken, ok, err)
	// Output: 010110 true <nil>
}

func ExampleRunFunc() {
	var greeting, name string
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		forkjoin.Do(t,
			func(*forkjoin.Task) { greeting = "hello" },
			func(*forkjoin.Task) { name = "world" })
	})
	fmt.Println(greeting, name)
	// Output: hello world
}

func ExampleMeasureFunc() {
	profile := forkjoin.MeasureFunc(func(t *forkjoin.Task) {
		child := forkjoin.Spawn(t, func(_ *forkjoin.Task, n int) int { return n * n }, 12)
		fmt.Println(child.Sync())
	})
	fmt.Println(profile.Forks, "fork")
	// Output:
	// 144
	// 1 fork
}
