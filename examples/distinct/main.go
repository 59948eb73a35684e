// Distinct counts the different hashes of some numbers. It has a parallel loop
// and hardly speeds up: -measure shows why.
//
//	go run ./examples/distinct [-measure] [-fixed]
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func hash(x uint64) uint64 {
	for range 16 {
		x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	}
	return x
}

func distinct(t *forkjoin.Task, fixed bool) int {
	hashes := make([]uint64, 1_000_000)
	parfor.For(t, 0, len(hashes), func(i int) { hashes[i] = hash(uint64(i / 2)) })
	if fixed {
		parfor.Sort(t, hashes)
	} else {
		slices.Sort(hashes)
	}
	return len(slices.Compact(hashes))
}

const (
	usage = "usage: distinct [-measure] [-fixed]"
	about = "Counts different hashes. -measure prints the work and span, and -fixed sorts in parallel."
)

func main() {
	flags := flag.NewFlagSet("distinct", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	measure, fixed := flags.Bool("measure", false, ""), flags.Bool("fixed", false, "")
	if err := flags.Parse(os.Args[1:]); errors.Is(err, flag.ErrHelp) {
		fmt.Println(usage + "\n" + about)
		return
	} else if err != nil || flags.NArg() > 0 {
		exit(2, usage)
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}

	var report string
	if start := time.Now(); *measure {
		count, profile := forkjoin.Measure(distinct, *fixed)
		report = fmt.Sprintf("%d distinct\n%v", count, profile)
	} else {
		count := forkjoin.Run(distinct, *fixed)
		report = fmt.Sprintf("%d distinct in %v", count, time.Since(start).Round(100*time.Microsecond))
	}
	if _, err := fmt.Println(report); err != nil {
		exit(1, err)
	}
}

func exit(status int, why any) {
	fmt.Fprintln(os.Stderr, "distinct:", why)
	os.Exit(status)
}
