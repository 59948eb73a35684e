//go:build !modelcheck

package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"runtime"
	"time"
)

// declare does nothing: here the steps take their own time.
func declare(int) {}

// compute takes so many steps, and returns their number.
//
//go:noinline
func compute(rounds int) int {
	x := uint64(rounds) | 1
	for range rounds {
		x = x*x | 1
	}
	return rounds * int(x&1)
}

func run(args []string, out io.Writer) error {
	flags := newFlags()
	timed := flags.Bool("time", false, "time the workloads on one and two real cores, for -check")
	rounds := flags.Int("rounds", 5, "runs of each, of which the quickest counts")
	chosen, err := parse(flags, args, out)
	if errors.Is(err, flag.ErrHelp) {
		return err
	}
	if !*timed {
		return usageError{"simulating needs the build tag: go run -C bench -tags modelcheck ./simulate"}
	}
	if err != nil {
		return err
	}
	if *rounds < 1 {
		return usageError{"-rounds must be positive"}
	}
	for _, p := range chosen {
		t, err := p.time(*rounds)
		if err != nil {
			return err
		}
		if err := json.NewEncoder(out).Encode(t); err != nil {
			return err
		}
	}
	return nil
}

// time keeps the quickest runs, since the model is of an undisturbed machine.
func (p program) time(rounds int) (timing, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	versions := []func() int{p.serial, p.parallel, p.parallel} // the default pool follows GOMAXPROCS
	t, steps := timing{Workload: p.name, Seconds: [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}}, p.serial()
	for range rounds {
		for workers, version := range versions {
			runtime.GOMAXPROCS(max(1, workers))
			start := time.Now()
			got := version()
			t.Seconds[workers] = min(t.Seconds[workers], time.Since(start).Seconds())
			if got != steps {
				return t, fmt.Errorf("%s took %d steps, not %d", p.name, got, steps)
			}
		}
	}
	return t, nil
}
