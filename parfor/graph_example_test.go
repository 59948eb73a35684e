package parfor_test

import (
	"fmt"
	"math"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func ExampleFind() {
	// The first number whose square ends in 269696.
	n, ok := parfor.Find(nil, 0, math.MaxInt, func(i int) bool {
		return int64(i)*int64(i)%1_000_000 == 269_696
	})
	fmt.Println(n, ok)
	// Output: 25264 true
}

func ExampleGraph() {
	needs := map[string][]string{
		"release": {"test", "docs"},
		"test":    {"compile"},
		"docs":    {"generate"},
		"compile": {"generate"},
	}
	err := parfor.Graph(nil, []string{"release"},
		func(step string) []string { return needs[step] },
		func(_ *forkjoin.Task, step string) error {
			fmt.Println(step)
			return nil
		}, parfor.Limit(1)) // for the same output on every run
	fmt.Println(err)
	// Output:
	// generate
	// compile
	// test
	// docs
	// release
	// <nil>
}

func ExampleGraph_cycle() {
	needs := map[string][]string{"omelette": {"egg"}, "egg": {"hen"}, "hen": {"egg"}}
	err := parfor.Graph(nil, []string{"omelette"},
		func(thing string) []string { return needs[thing] },
		func(*forkjoin.Task, string) error { return nil })
	fmt.Println(err)
	// Output: parfor: dependency cycle: egg -> hen -> egg
}

func ExampleProgress() {
	squares := make([]int, 1000)
	var status string
	parfor.For(nil, 0, len(squares), func(i int) { squares[i] = i * i },
		parfor.Progress(func(done, total int) { status = fmt.Sprint(done, " of ", total) }))
	fmt.Println(status)
	// Output: 1000 of 1000
}
