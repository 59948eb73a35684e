//go:build modelcheck

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/filch/filch/internal/testing/simulate"
)

// A report is one run of the command.
type report struct {
	out   *bufio.Writer
	seed  uint64
	seeds int
}

// printf shows each line as it comes. An error surfaces in the last flush.
func (r report) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(r.out, format, args...)
	_ = r.out.Flush()
}

func run(args []string, out io.Writer) error {
	r, flags := report{out: bufio.NewWriter(out)}, newFlags()
	coreList := flags.String("cores", "64", "numbers of `cores`, separated by commas")
	asJSON := flags.Bool("json", false, "print a line of JSON for each workload and number of cores")
	hottest := flags.Int("hot", 3, "name so many of the hottest cache `lines`")
	chartFile := flags.String("svg", "", "draw speed-up against cores in this `file`")
	kernel := flags.Bool("kernel", false, "keep a worker for each core, and take cores away")
	timings := flags.String("check", "", "compare the model with the real times in this `file`, from -time")
	flags.Uint64Var(&r.seed, "seed", 1, "seeds every random choice")
	flags.IntVar(&r.seeds, "seeds", 5, "take the median of so many seeds, from -seed upwards")
	chosen, err := parse(flags, args, out)
	if err != nil {
		return err
	}
	cores, err := parseCores(*coreList)
	switch {
	case err != nil:
	case r.seed == 0 || r.seeds < 1 || *hottest < 0:
		err = usageError{"-seed and -seeds must be positive, and -hot not negative"}
	case *kernel && *timings != "" || (*kernel || *timings != "") && (*asJSON || *chartFile != ""):
		err = usageError{"-kernel and -check go neither together nor with -json or -svg"}
	case *kernel && len(chosen) != len(programs):
		err = usageError{"-kernel has workloads of its own, and takes no -w"}
	case *timings != "":
		err = r.check(*timings, chosen)
	case *kernel:
		err = r.kernel(slices.Max(cores))
	default:
		var curves [][]outcome
		if curves, err = r.sweep(chosen, cores, *asJSON, *hottest); err == nil && *chartFile != "" {
			err = os.WriteFile(*chartFile, chart(chosen, curves), 0o666)
		}
	}
	return errors.Join(err, r.out.Flush())
}

func parseCores(list string) (cores []int, err error) {
	for word := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(word)
		if err != nil || n < 1 || n > simulate.MaxCores {
			return nil, usageError{fmt.Sprintf("-cores takes numbers from 1 to %d, not %q", simulate.MaxCores, word)}
		}
		cores = append(cores, n)
	}
	slices.Sort(cores)
	return slices.Compact(cores), nil
}

// sweep returns the outcomes of each program, by the number of cores.
func (r report) sweep(chosen []program, cores []int, asJSON bool, hottest int) ([][]outcome, error) {
	if !asJSON {
		r.printf("Simulated, not measured. Speed-ups over serial code, the median of %d seeds: cold, in a new process, and warm, once\n"+
			"its threads have had time to start. Under each: where cores waited for cache lines, as a share of all the cores' time.\n\n", r.seeds)
		r.printf("%-16s %5s %7s %7s %17s %10s %8s\n", "workload", "cores", "cold", "warm", "range of warm", "time", "steals")
	}
	curves := make([][]outcome, len(chosen))
	for i, p := range chosen {
		m := newModel(p)
		for _, n := range cores {
			o, err := m.median(simulate.Machine{Cores: n, Seed: r.seed}, r.seeds)
			if err != nil {
				return nil, err
			}
			curves[i] = append(curves[i], o)
			if !asJSON {
				r.describe(o, hottest)
			} else if line, err := json.Marshal(o); err != nil {
				return nil, err
			} else {
				r.printf("%s\n", line)
			}
		}
	}
	return curves, nil
}

func (r report) describe(o outcome, hottest int) {
	r.printf("%-16s %5d %7.2f %7.2f %17s %10s %8d\n",
		o.Workload, o.Cores, o.Cold, o.Speedup, fmt.Sprintf("%.2f to %.2f", o.Least, o.Most), milliseconds(o.time), o.Steals)
	for _, h := range o.hot[:min(hottest, len(o.hot))] {
		r.printf("    %5.1f%%  %s: lines %d, transfers %d\n", 100*float64(h.Wait)/float64(o.time)/float64(o.Cores), h.Where, h.Lines, h.Transfers)
	}
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", 1000*d.Seconds()) }
