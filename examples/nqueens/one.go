package main

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/filch/filch/forkjoin"
)

// An attempt is a board that remembers where its queens are.
type attempt struct {
	board
	columns [maxN]uint8 // by row
}

// findOne draws some solution.
func findOne(t *forkjoin.Task, n int) (string, error) {
	solution, ok, err := forkjoin.Search(t, func(t *forkjoin.Task, found func(attempt)) error {
		var extend func(*forkjoin.Task, attempt) error
		extend = func(t *forkjoin.Task, a attempt) error {
			if a.rowsLeft == 0 {
				found(a)
			}
			var next []attempt
			for free := a.free(); free != 0; free &= free - 1 {
				a.columns[n-a.rowsLeft] = uint8(bits.TrailingZeros32(free))
				next = append(next, attempt{a.with(free & -free), a.columns})
			}
			return forkjoin.EachErr(t, extend, next...) // starts nothing once there is a solution
		}
		return extend(t, attempt{board: board{n: n, rowsLeft: n}})
	})
	if !ok {
		return fmt.Sprintf("nqueens(%d) has no solution\n", n), err
	}
	var picture strings.Builder
	for _, column := range solution.columns[:n] {
		picture.WriteString(strings.Repeat(". ", int(column)) + "Q" + strings.Repeat(" .", n-1-int(column)) + "\n")
	}
	return picture.String(), nil
}
