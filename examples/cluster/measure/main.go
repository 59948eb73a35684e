// Measure times the example on embedded Prism beside serial Go, Filch alone and
// Beam alone, and prints the table that is in the README.
//
//	go run -C examples/cluster ./measure [-readme]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamlog "github.com/apache/beam/sdks/v2/go/pkg/beam/log"

	"github.com/filch/filch/examples/cluster/beamsearch"
	"github.com/filch/filch/examples/cluster/problem"
	"github.com/filch/filch/examples/cluster/search"
)

var (
	runs   = flag.Int("runs", 3, "take the median of `n` runs")
	long   = flag.Bool("long", false, "add 16 queens and UTS T3L, which take minutes")
	readme = flag.Bool("readme", false, "write the table into README.md")
)

var ways = []string{"Serial Go", "Filch alone", "Beam alone", "Beam and Filch", "with `-slice 10ms`"}

// A row is a problem and a function for each of the ways to solve it.
type row struct {
	name  string
	want  int64
	solve []func() (int64, error)
}

func newRow[N search.Node[N]](name string, root N, want int64) row {
	ctx := context.Background()
	both := func(slice time.Duration) func() (int64, error) {
		return func() (int64, error) {
			options := beamsearch.Defaults
			options.Slice = slice
			result, err := beamsearch.Run(ctx, root, options)
			return result.Count, err
		}
	}
	return row{name, want, []func() (int64, error){
		func() (int64, error) { return serial(root), nil },
		func() (int64, error) {
			count, _, err := search.Solve(ctx, []N{root}, search.Forever)
			return count, err
		},
		func() (int64, error) { return beamAlone(ctx, root) },
		both(beamsearch.Defaults.Slice),
		both(10 * time.Millisecond),
	}}
}

// medians takes turns among the ways, so that a busy spell falls on them all.
func (r row) medians() ([]time.Duration, error) {
	times := make([][]time.Duration, len(ways))
	for range *runs {
		for i, solve := range r.solve {
			start := time.Now()
			count, err := solve()
			times[i] = append(times[i], time.Since(start))
			if err == nil && count != r.want {
				err = fmt.Errorf("counted %d, not %d", count, r.want)
			}
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", r.name, ways[i], err)
			}
		}
	}
	var medians []time.Duration
	for _, t := range times {
		slices.Sort(t)
		medians = append(medians, t[len(t)/2])
	}
	return medians, nil
}

func init() {
	beamsearch.Register[problem.Board]()
	beamsearch.Register[problem.UTS]()
	registerAlone[problem.Board]()
	registerAlone[problem.UTS]()
}

func main() {
	flag.Parse()
	beamlog.LogLevel = "error"
	beam.Init()
	if *runs < 1 || flag.NArg() > 0 {
		log.Fatal("usage: measure [-runs n] [-long] [-readme], with n at least 1")
	}
	rows := []row{
		newRow("12 queens", problem.Queens(12), 14_200),
		newRow("14 queens", problem.Queens(14), 365_596),
		newRow("UTS T1", problem.T1.Root(), 4_130_071),
		newRow("UTS T3", problem.T3.Root(), 4_112_897),
	}
	if *long {
		rows = append(rows, newRow("16 queens", problem.Queens(16), 14_772_512), newRow("UTS T3L", problem.T3L.Root(), 111_345_631))
	}

	text, err := table(rows)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(text)
	if *readme {
		if err := replaceTable("README.md", text); err != nil {
			log.Fatal(err)
		}
	}
}

func table(rows []row) (string, error) {
	text := fmt.Sprintf("%s, %s/%s, %d cores; the median of %d runs, in milliseconds:\n\n| | %s |\n| --- |%s\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), *runs,
		strings.Join(ways, " | "), strings.Repeat(" ---: |", len(ways)))
	for _, r := range rows {
		medians, err := r.medians()
		if err != nil {
			return "", err
		}
		text += "| " + r.name + " |"
		for _, m := range medians {
			text += fmt.Sprintf(" %.0f |", m.Seconds()*1000)
		}
		text += "\n"
	}
	return text, nil
}

// replaceTable puts text between the file's two markers.
func replaceTable(path, text string) error {
	const marker = "<!-- measure -->\n"
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	parts := strings.Split(string(old), marker)
	if len(parts) != 3 {
		return fmt.Errorf("%s must have the line %q twice", path, marker)
	}
	parts[1] = text + "\n"
	return os.WriteFile(path, []byte(strings.Join(parts, marker)), 0o644)
}
