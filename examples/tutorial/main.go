// Tutorial prints the commonest names in a tree of Go source. It is the program of
// docs/tutorial.md, with each step of that page in a file.
//
//	go run ./examples/tutorial serial|forked|finished FOLDER
package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/filch/filch/runtime"
)

// steps holds the versions of the program. Each returns all the names, sorted.
var steps = map[string]func(folder string) ([]string, error){
	"serial":   sortedNames,
	"forked":   sortedNamesForked,
	"finished": sortedNamesFinished,
}

const (
	usage = "usage: tutorial serial|forked|finished FOLDER"
	about = "Prints the commonest names in the Go files under FOLDER, using one step of docs/tutorial.md."
)

func main() {
	args := os.Args[1:]
	if len(args) > 0 && slices.Contains([]string{"-h", "-help", "--help"}, args[0]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if len(args) != 2 || steps[args[0]] == nil {
		exit(2, usage)
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	defer runtime.Default().Close() // with FORKJOIN_STATS=1, prints the totals

	start := time.Now()
	names, err := steps[args[0]](args[1])
	if err != nil {
		exit(1, err)
	}
	elapsed := time.Since(start).Round(time.Millisecond)
	if _, err := fmt.Printf("%d names in %v; the commonest: %s\n", len(names), elapsed, strings.Join(commonest(names, 3), " ")); err != nil {
		exit(1, err)
	}
}

// commonest returns up to n of the sorted names, each once.
func commonest(sorted []string, n int) []string {
	count := map[string]int{}
	for _, name := range sorted {
		count[name]++
	}
	distinct := slices.Compact(slices.Clone(sorted))
	slices.SortStableFunc(distinct, func(a, b string) int { return count[b] - count[a] })
	return distinct[:min(n, len(distinct))]
}

func exit(status int, why any) {
	fmt.Fprintln(os.Stderr, "tutorial:", why)
	os.Exit(status)
}
