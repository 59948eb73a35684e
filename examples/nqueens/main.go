// Nqueens counts the ways to put n queens on an n×n board so that none attacks
// another. It shows parallel loops nested to any depth.
//
//	go run ./examples/nqueens [n]
package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A board has a queen on each of its first rows. Each mask has a bit for every
// square of the next row that they attack from one direction.
type board struct {
	n, rowsLeft        int
	above, left, right uint32
}

// count returns the number of ways to fill the remaining rows.
func count(t *forkjoin.Task, b board) int64 {
	if b.rowsLeft == 0 {
		return 1
	}
	if b.rowsLeft <= 8 { // a microsecond or two of work: not worth a parallel loop
		return countColumns(t, b, 0, b.n)
	}
	return parfor.Reduce(t, 0, b.n,
		func(lo, hi int) int64 { return countColumns(t, b, lo, hi) }, // a loop's body may use the outer t
		func(x, y int64) int64 { return x + y })
}

// countColumns counts the ways that put the next queen in a column from lo up to hi.
func countColumns(t *forkjoin.Task, b board, lo, hi int) int64 {
	var ways int64
	columns := uint32(1)<<hi - uint32(1)<<lo
	for free := columns &^ (b.above | b.left | b.right); free != 0; free &= free - 1 {
		queen := free & -free
		ways += count(t, board{b.n, b.rowsLeft - 1, b.above | queen, (b.left | queen) << 1, (b.right | queen) >> 1})
	}
	return ways
}

// maxN is the largest board whose count is known, and known to fit an int64.
const maxN = 27

const (
	usage = "usage: nqueens [n]"
	about = "Counts the ways to put n queens on an n×n board so that none attacks another."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	n := 13
	if args := os.Args[1:]; len(args) > 0 {
		n, _ = strconv.Atoi(args[0]) // an error leaves n out of range
		if n < 1 || n > maxN || len(args) > 1 {
			exit(2, fmt.Errorf("want one whole number from 1 to %d, not %q", maxN, args))
		}
	}
	start := time.Now()
	ways := forkjoin.Run(count, board{n: n, rowsLeft: n})
	if _, err := fmt.Printf("nqueens(%d) = %d\ntime: %v\n", n, ways, time.Since(start).Round(time.Microsecond)); err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "nqueens:", err)
	os.Exit(status)
}
