// Server measures what a server asks of Filch: loops that can fail, streams, and
// many callers at once. It checks every answer, and prints Markdown tables.
//
//	go run -C bench ./server                   # everything
//	go run -C bench ./server -rounds 3 stream  # loop, stream, callers or batch
//
// The contenders of a table take turns, and each figure is the median of the rounds.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
)

// A run is one run of the command.
type run struct {
	out    io.Writer
	rounds int
	sample time.Duration // about how long one measurement takes
	step   float64       // nanoseconds; see work
}

var parts = []struct {
	name string
	run  func(*run) error
}{{"loop", (*run).loops}, {"stream", (*run).streams}, {"callers", (*run).callers}, {"batch", (*run).besideBatch}}

func main() {
	r := run{out: os.Stdout}
	flag.IntVar(&r.rounds, "rounds", 7, "measurements of each contender")
	flag.DurationVar(&r.sample, "sample", 100*time.Millisecond, "about how long a measurement takes")
	flag.Parse()
	if err := r.all(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "server:", err)
		os.Exit(1)
	}
}

// all runs the parts of those names, or every part.
func (r *run) all(names []string) error {
	if r.rounds < 1 || r.sample <= 0 {
		return errors.New("-rounds and -sample must be above 0")
	}
	var known []string
	for _, p := range parts {
		known = append(known, p.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no part %q, only %s", name, strings.Join(known, ", "))
		}
	}
	r.calibrate()
	for _, p := range parts {
		if len(names) == 0 || slices.Contains(names, p.name) {
			if err := p.run(r); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
	}
	return nil
}

// work is that many dependent steps of arithmetic. Its result, which is x, shows
// that they were all done.
func work(x, steps int) int {
	const multiplier, inverse = 0x9e3779b97f4a7c15, 0xf1de83e19937733d
	v := uint64(x)
	for range steps {
		v *= multiplier
	}
	for range steps {
		v *= inverse
	}
	return int(v)
}

func (r *run) calibrate() {
	const steps = 1 << 18
	best := time.Hour
	for range 9 {
		start := time.Now()
		runtime.KeepAlive(work(1, steps))
		best = min(best, time.Since(start))
	}
	r.step = float64(max(best, 1)) / steps
}

// steps returns how many steps of work take d.
func (r *run) steps(d time.Duration) int { return int(float64(d) / r.step) }

func checkSum(sum int64, n int) error {
	if want := int64(n) * int64(n-1) / 2; sum != want {
		return fmt.Errorf("the sum of %d items is %d, not %d", n, sum, want)
	}
	return nil
}

// race has n contenders take turns, and returns the medians of each one's figures.
func (r *run) race(n int, measure func(contender int) ([]float64, error)) ([][]float64, error) {
	samples := make([][][]float64, n)
	for range r.rounds {
		for c := range n {
			runtime.GC()
			figures, err := measure(c)
			if err != nil {
				return nil, err
			}
			samples[c] = append(samples[c], figures)
		}
	}
	medians := make([][]float64, n)
	for c, rounds := range samples {
		for f := range rounds[0] {
			var column []float64
			for _, figures := range rounds {
				column = append(column, figures[f])
			}
			medians[c] = append(medians[c], quantile(column, 0.5))
		}
	}
	return medians, nil
}

func quantile(xs []float64, q float64) float64 {
	slices.Sort(xs)
	return xs[int(q*float64(len(xs)))]
}

func (r *run) header(columns ...string) {
	_, _ = fmt.Fprintln(r.out)
	r.row(columns...)
	r.row(slices.Repeat([]string{"---"}, len(columns))...)
}

func (r *run) row(cells ...string) { _, _ = fmt.Fprintln(r.out, "|", strings.Join(cells, " | "), "|") }
