package parfor_test

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func linesOf(r io.Reader) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		lines := bufio.NewScanner(r)
		for lines.Scan() {
			if !yield(lines.Text(), nil) {
				return
			}
		}
		if err := lines.Err(); err != nil {
			yield("", err)
		}
	}
}

// A pipeline of two stages. An error in either comes out at the end, in its place.
func ExampleStream() {
	lines := linesOf(strings.NewReader("3\n4\nfive\n6\n"))
	numbers := parfor.Stream(nil, lines, func(_ *forkjoin.Task, line string) (int, error) { return strconv.Atoi(line) })
	squares := parfor.Stream(nil, numbers, func(_ *forkjoin.Task, n int) (int, error) { return n * n, nil }, parfor.Limit(8))
	for square, err := range squares {
		fmt.Println(square, err)
	}
	// Output:
	// 9 <nil>
	// 16 <nil>
	// 0 strconv.Atoi: parsing "five": invalid syntax
}

func ExampleUnordered() {
	upper := func(_ *forkjoin.Task, word string) (string, error) { return strings.ToUpper(word), nil }
	for word, err := range parfor.Stream(nil, linesOf(strings.NewReader("fork\njoin\nsteal")), upper, parfor.Unordered()) {
		fmt.Println(word, err)
	}
	// Unordered output:
	// FORK <nil>
	// JOIN <nil>
	// STEAL <nil>
}
