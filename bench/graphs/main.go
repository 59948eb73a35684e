// Graphs measures Graph, Search, Find and Progress, each against its target. It checks
// every answer, and prints a Markdown table.
//
//	go run -C bench ./graphs                  # everything
//	go run -C bench ./graphs -rounds 3 find   # the rows whose names start so
//
// The contenders of a row take turns, and each figure is the median of the rounds. The flow
// graph of oneTBB is among them if g++ and libtbb-dev are installed.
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

// A row is some work, and ways to do it. The first is the one that the others are held to.
type row struct {
	name, target string
	items        int
	contenders   []contender
}

// A contender does the work once. If it has a baseline of its own, it returns that time too.
type contender struct {
	name string
	run  func() (answer uint64, took, baseline time.Duration, err error)
}

func inGo(name string, work func() (uint64, error)) contender {
	return contender{name, func() (uint64, time.Duration, time.Duration, error) {
		runtime.GC()
		start := time.Now()
		answer, err := work()
		return answer, time.Since(start), 0, err
	}}
}

// mix is that many dependent steps of arithmetic, of about a nanosecond and a half each.
func mix(x uint64, steps int) uint64 {
	for range steps {
		x = (x ^ x>>29) * 0x9e3779b97f4a7c15
	}
	return x
}

func main() {
	rounds := flag.Int("rounds", 9, "measurements of each contender")
	flag.Parse()
	peer, remove := buildFlowGraph()
	err := measure(os.Stdout, allRows(1, peer), *rounds, flag.Args())
	if err = errors.Join(err, remove()); err != nil {
		fmt.Fprintln(os.Stderr, "graphs:", err)
		os.Exit(1)
	}
}

// allRows returns the rows, with their sizes divided by shrink.
func allRows(shrink int, peer string) []row {
	return slices.Concat(graphRows(shrink, peer), searchRows(shrink), progressRows(shrink))
}

func measure(out io.Writer, rows []row, rounds int, prefixes []string) error {
	if len(prefixes) > 0 {
		rows = slices.DeleteFunc(rows, func(r row) bool {
			return !slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(r.name, p) })
		})
	}
	if rounds < 1 || len(rows) == 0 {
		return errors.New("want at least one round, and rows that start with graph, search, find or progress")
	}
	text := "| Work | Contender | Time | For each item | Over the first | Target |\n| --- | --- | ---: | ---: | ---: | --- |\n"
	for _, r := range rows {
		lines, err := r.race(rounds)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		if _, err := io.WriteString(out, text+lines); err != nil {
			return err
		}
		text = ""
	}
	return nil
}

func (r row) race(rounds int) (lines string, _ error) {
	times, ratios := make([][]float64, len(r.contenders)), make([][]float64, len(r.contenders))
	for range rounds {
		var (
			want  uint64
			first time.Duration
		)
		for i, c := range r.contenders {
			answer, took, baseline, err := c.run()
			if i == 0 {
				want, first = answer, took
			}
			if err != nil {
				return "", fmt.Errorf("%s: %w", c.name, err)
			} else if answer != want {
				return "", fmt.Errorf("%s gave %d, not %d", c.name, answer, want)
			}
			if baseline == 0 {
				baseline = first
			}
			times[i], ratios[i] = append(times[i], float64(took)), append(ratios[i], float64(took)/float64(baseline))
		}
	}
	for i, c := range r.contenders {
		target := ""
		if i == 1 {
			target = r.target
		}
		took := median(times[i])
		lines += fmt.Sprintf("| %s | %s | %.2f ms | %.1f ns | %.3f | %s |\n", r.name, c.name, took/1e6, took/float64(r.items), median(ratios[i]), target)
	}
	return lines, nil
}

func median(xs []float64) float64 { return slices.Sorted(slices.Values(xs))[len(xs)/2] }
