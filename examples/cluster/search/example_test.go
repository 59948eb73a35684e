package search_test

import (
	"context"
	"fmt"

	"github.com/filch/filch/examples/cluster/search"
	"github.com/filch/filch/forkjoin"
)

// Stairs counts the ways to climb the steps that are left, one or two at a time.
type Stairs struct{ Left int }

func (s Stairs) Children() int      { return min(s.Left, 2) }
func (s Stairs) Child(i int) Stairs { return Stairs{s.Left - 1 - i} }
func (s Stairs) Count(*forkjoin.Task) int64 {
	if s.Left == 0 {
		return 1
	}
	return 0
}

func ExampleSolve() {
	count, rest, err := search.Solve(context.Background(), []Stairs{{20}}, search.Forever)
	fmt.Println(count, rest, err)
	// Output: 10946 [] <nil>
}
