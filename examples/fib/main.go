// Fib computes a Fibonacci number with a fork at every call and no cutoff, and
// prints the time beside that of plain recursion.
//
//	go run ./examples/fib [n]
package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/runtime"
)

func fib(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	a := forkjoin.Spawn(t, fib, n-1) // another worker may steal this call
	b := fib(t, n-2)
	return a.Sync() + b
}

func plainFib(n int) int {
	if n < 2 {
		return n
	}
	return plainFib(n-1) + plainFib(n-2)
}

// maxN is the last n whose result fits an int.
const maxN = 92 * strconv.IntSize / 64

const (
	usage = "usage: fib [n]"
	about = "Computes the nth Fibonacci number, with forks and without, and prints both times."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	// The library would warn of a bad FORKJOIN_ setting and go on. A program can be stricter.
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	n := 38
	if len(os.Args) > 1 {
		var err error
		if n, err = strconv.Atoi(os.Args[1]); err != nil || n < 0 || n > maxN || len(os.Args) > 2 {
			exit(2, fmt.Errorf("want one whole number from 0 to %d, not %q", maxN, os.Args[1:]))
		}
	}

	start := time.Now()
	value := forkjoin.Run(fib, n)
	forked := time.Since(start)

	start = time.Now()
	if want := plainFib(n); value != want {
		exit(1, fmt.Errorf("got %d, want %d", value, want))
	}
	plain := time.Since(start)

	_, err := fmt.Printf("fib(%d) = %d\na fork at every call: %v (workers: %d)\nplain recursion:      %v\n",
		n, value, forked.Round(time.Microsecond), runtime.Default().Config().Workers, plain.Round(time.Microsecond))
	if err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "fib:", err)
	os.Exit(status)
}
