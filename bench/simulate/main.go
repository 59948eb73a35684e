// Simulate runs Filch's scheduler on a simulated machine with many cores.
//
//	go run -C bench -tags modelcheck ./simulate -cores 64         # with the hottest cache lines
//	go run -C bench -tags modelcheck ./simulate -cores 64 -json
//	go run -C bench -tags modelcheck ./simulate -w loop-1ms -seeds 1 # a second or two
//	go run -C bench -tags modelcheck ./simulate -cores 1,4,16,64 -svg chart.svg
//	go run -C bench -tags modelcheck ./simulate -kernel -cores 16 # as cores are taken away
//
// Without the tag it can only time the same workloads, to check the model:
//
//	go run -C bench ./simulate -time > bench/real.json
//	go run -C bench -tags modelcheck ./simulate -check real.json
//
// docs/contributors/simulator.md has the method and its limits.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// A timing is a workload's real times: serial, on one core and on two.
type timing struct {
	Workload string     `json:"workload"`
	Seconds  [3]float64 `json:"seconds"`
}

// A usageError is the user's mistake, and gives exit status 2.
type usageError struct{ message string }

func (e usageError) Error() string { return e.message }

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "simulate:", err)
		if errors.As(err, new(usageError)) {
			os.Exit(2)
		}
		os.Exit(1)
	}
}

func newFlags() *flag.FlagSet {
	flags := flag.NewFlagSet("simulate", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	return flags
}

// parse reads the flags, and returns the workloads that they choose.
func parse(flags *flag.FlagSet, args []string, out io.Writer) ([]program, error) {
	var all []string
	for _, p := range programs {
		all = append(all, p.name)
	}
	names := flags.String("w", strings.Join(all, ","), "`workloads`, separated by commas")
	switch err := flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		flags.SetOutput(out)
		flags.Usage()
		return nil, err
	case err != nil:
		return nil, usageError{err.Error()}
	case flags.NArg() > 0:
		return nil, usageError{fmt.Sprintf("unexpected argument %q; -h lists the flags", flags.Arg(0))}
	}
	var chosen []program
	for name := range strings.SplitSeq(*names, ",") {
		p, err := find(name)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, p)
	}
	return chosen, nil
}

func find(name string) (program, error) {
	i := slices.IndexFunc(programs, func(p program) bool { return p.name == name })
	if i < 0 {
		return program{}, usageError{fmt.Sprintf("no workload %q; -h lists them", name)}
	}
	return programs[i], nil
}
