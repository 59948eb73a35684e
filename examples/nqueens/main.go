// Nqueens counts the ways to put n queens on an n×n board so that none attacks
// another. It shows parallel loops nested to any depth, Progress, and Search.
//
//	go run ./examples/nqueens [-one] [n]
//
// With -one it stops at the first solution that any worker finds, and draws it.
// On a terminal a count has a progress bar. Ctrl-C stops either, with status 130.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/filch/filch/examples/internal/bar"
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

// free returns the squares of the next row that no queen attacks.
func (b board) free() uint32 { return (1<<b.n - 1) &^ (b.above | b.left | b.right) }

// with returns b with a queen on one square of the next row.
func (b board) with(queen uint32) board {
	return board{b.n, b.rowsLeft - 1, b.above | queen, (b.left | queen) << 1, (b.right | queen) >> 1}
}

// openings appends to list all the ways to fill that many more rows.
func openings(list []board, b board, rows int) []board {
	if rows == 0 {
		return append(list, b)
	}
	for free := b.free(); free != 0; free &= free - 1 {
		list = openings(list, b.with(free&-free), rows-1)
	}
	return list
}

// countAll counts the solutions. Its loop over the first rows gives the bar its steps.
func countAll(t *forkjoin.Task, n int) (string, error) {
	var ways atomic.Int64
	boards := openings(nil, board{n: n, rowsLeft: n}, min(n, 4))
	defer bar.Clear()
	err := parfor.ForTask(t, 0, len(boards), func(t *forkjoin.Task, i int) error {
		ways.Add(count(t, boards[i]))
		return t.Err()
	}, parfor.Progress(bar.Draw))
	return fmt.Sprintf("nqueens(%d) = %d\n", n, ways.Load()), err
}

// count returns the number of ways to fill the remaining rows, or too few once t is cancelled.
func count(t *forkjoin.Task, b board) int64 {
	if b.rowsLeft == 0 {
		return 1
	}
	if b.rowsLeft <= 8 { // a microsecond or two of work: not worth a parallel loop
		return countColumns(t, b, 0, b.n)
	}
	if t.Err() != nil {
		return 0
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
		ways += count(t, b.with(free&-free))
	}
	return ways
}

// maxN is the largest board whose count is known, and known to fit an int64.
const maxN = 27

const (
	usage = "usage: nqueens [-one] [n]"
	about = "Counts the ways to put n queens on an n×n board so that none attacks another, or with -one draws one."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	n, solve := 13, countAll
	args := slices.DeleteFunc(slices.Clone(os.Args[1:]), func(arg string) bool { return arg == "-one" || arg == "--one" })
	if len(args) < len(os.Args[1:]) {
		solve = findOne
	}
	if len(args) > 0 {
		n, _ = strconv.Atoi(args[0]) // an error leaves n out of range
		if n < 1 || n > maxN || len(args) > 1 {
			exit(2, fmt.Errorf("want one whole number from 1 to %d, not %q", maxN, args))
		}
	}

	var answer string
	start := time.Now()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	if err := forkjoin.RunContext(ctx, func(t *forkjoin.Task) (err error) {
		answer, err = solve(t, n)
		return err
	}); err != nil {
		exit(130, errors.New("interrupted"))
	}
	stop()
	if _, err := fmt.Printf("%stime: %v\n", answer, time.Since(start).Round(time.Microsecond)); err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "nqueens:", err)
	os.Exit(status)
}
