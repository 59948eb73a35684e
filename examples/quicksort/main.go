// Quicksort is a parallel quicksort written with forkjoin.
//
//	go run ./examples/quicksort [file]
//
// Given a file, or - for standard input, it prints the lines in the order of
// their bytes, as LC_ALL=C sort does. Given none, it sorts random numbers and
// prints the time beside that of slices.Sort.
//
// It is here to be read: parfor.Sort is faster.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/filch/filch/runtime"
)

const (
	usage = "usage: quicksort [file], with - for standard input"
	about = "Prints the lines of the file in order. Given none, it times a sort of random numbers."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	var err error
	switch args := os.Args[1:]; {
	case len(args) == 0:
		err = sortNumbers(os.Stdout, 2_000_000)
	case len(args) > 1 || args[0] != "-" && strings.HasPrefix(args[0], "-"):
		exit(2, errors.New(usage))
	default:
		err = sortLines(os.Stdout, read(args[0]))
	}
	if err != nil {
		exit(1, err)
	}
}

func read(name string) string {
	var text []byte
	var err error
	if name == "-" {
		text, err = io.ReadAll(os.Stdin)
	} else {
		text, err = os.ReadFile(name)
	}
	if err != nil {
		exit(2, err)
	}
	return string(text)
}

func sortLines(w io.Writer, text string) error {
	if text == "" {
		return nil
	}
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	sort(lines)

	out := bufio.NewWriter(w)
	for _, line := range lines {
		_, _ = out.WriteString(line) // Flush reports any error
		_ = out.WriteByte('\n')
	}
	return out.Flush()
}

func sortNumbers(w io.Writer, n int) error {
	got := make([]int, n)
	for i := range got {
		got[i] = rand.Int()
	}
	want := slices.Clone(got)

	start := time.Now()
	sort(got)
	parallel := time.Since(start)

	start = time.Now()
	slices.Sort(want)
	serial := time.Since(start)

	if !slices.Equal(got, want) {
		return errors.New("the result differs from that of slices.Sort")
	}
	_, err := fmt.Fprintf(w, "sorted %d random numbers, and checked them\nquicksort:   %v (workers: %d)\nslices.Sort: %v\n",
		n, parallel.Round(time.Millisecond), runtime.Default().Config().Workers, serial.Round(time.Millisecond))
	return err
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "quicksort:", err)
	os.Exit(status)
}
