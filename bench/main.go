// Bench races Filch against serial Go, goroutines, errgroup, conc, Rayon,
// oneTBB and OpenMP. It checks every answer, prints Markdown tables and draws a chart.
//
//	go run -C bench .                                   # everything
//	go run -C bench . -w fib -c 'serial,filch*,rayon'   # a few seconds
//	go run -C bench . -w 'uts-t?' -c filch -sweep FORKJOIN_SPIN=1,10,100
//	go run -C bench . -mode kernels -w 'blur-*'
//	go run -C bench . -mode shared
//
// The flag -h lists the modes, workloads and contenders. The peers are built
// once, into filch-bench in the user's cache folder.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"

	filchruntime "github.com/filch/filch/runtime"
)

// A bench is one run of the command.
type bench struct {
	mode       mode
	entries    []entry
	trials     []trial
	contenders string   // patterns; empty leaves the choice to each entry
	settings   []string // NAME=value, each making a variant of Filch
	against    string
	rounds     int
	budget     time.Duration // if not 0, a race starts no round after so long
	sampleTime time.Duration
	limits     limits
	chartFile  string
	self       string // this program
	out        *bufio.Writer
}

// A mode is a question that the benchmark answers, with its defaults.
type mode struct {
	name, help string
	run        func(*bench) error
	workloads  string // empty means the standard ones
	sweep      string
	sampleTime time.Duration

	trials func() []trial // if set, -w chooses among these
	budget time.Duration  // of each
}

const (
	sharedWorkloads = "fib,uts-t3"
	forkWorkloads   = "fib,nqueens,skynet,tree,matmul,uts-t1,uts-t3"

	// sharedSample spans many of the kernel's time slices.
	sharedSample = 250 * time.Millisecond
)

var modes = []mode{
	{name: "compare", help: "every contender on every workload", run: (*bench).compare},
	{name: "kernels", help: "programs that call loops again and again, against hand-written loops and OpenMP", run: (*bench).kernels, sampleTime: trialSample, trials: kernelTrials, budget: kernelBudget},
	{name: "loops", help: "short, nested, limited and crowded loops, each against its target", run: (*bench).loops, sampleTime: trialSample, trials: loopTrials, budget: loopBudget},
	{name: "shapes", help: "the same work in each way that it can be written", run: (*bench).shapes, workloads: "shapes-*"},
	{name: "small", help: "small computations, entered again and again", run: (*bench).small, workloads: "small-*"},
	{name: "shared", help: "too many workers, busy neighbours and two copies, for each way to yield", run: (*bench).shared, workloads: sharedWorkloads, sweep: "FORKJOIN_YIELD=auto,go,os,none", sampleTime: sharedSample},
	{name: "spin", help: "the same, for several amounts of spinning", run: (*bench).shared, workloads: sharedWorkloads, sweep: "FORKJOIN_SPIN=1,16,256,4096", sampleTime: sharedSample},
	{name: "deque-size", help: "the same, for several sizes of deque", run: (*bench).shared, workloads: sharedWorkloads, sweep: "FORKJOIN_DEQUE_SIZE=16,256,4096,32768", sampleTime: sharedSample},
	{name: "scale", help: "time and memory on about ten times the problem", run: (*bench).scale, workloads: "fib,nqueens,skynet,tree-cut,matmul-512,sort-1e6,loop-1e6"},
	{name: "cores", help: "speed-up on 1, 2, 4 and so on up to all the processors", run: (*bench).cores, workloads: coresWorkloads},
	{name: "steals", help: "published tasks and steals per fork at 2, 16 and 64 workers", run: (*bench).steals, workloads: forkWorkloads},
	{name: "predict", help: "work, span and the predicted speed-up on 64 cores", run: (*bench).predict, workloads: forkWorkloads},
	{name: "cutoffs", help: "the hand-tuned goroutines at each candidate cutoff", run: (*bench).cutoffs},
}

// A usageError is the user's mistake, and gives exit status 2.
type usageError struct{ message string }

func (e usageError) Error() string { return e.message }

func main() {
	var err error
	if role := os.Getenv(roleVariable); role != "" {
		err = serveChild(role, os.Args[1:], os.Stdin, os.Stdout)
	} else {
		err = run(os.Args[1:], os.Stdout)
	}
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return
	}
	fmt.Fprintln(os.Stderr, "bench:", err)
	if errors.As(err, new(usageError)) {
		os.Exit(2)
	}
	os.Exit(1)
}

func run(args []string, out io.Writer) error {
	b := &bench{out: bufio.NewWriter(out)}
	if err := b.parse(args); err != nil {
		return errors.Join(err, b.out.Flush())
	}
	var err error
	if b.self, err = os.Executable(); err != nil {
		return err
	}
	rounds := fmt.Sprint(b.rounds)
	if b.budget > 0 {
		rounds = fmt.Sprint(leastRounds, " to ", b.rounds)
	}
	b.printf("%s Rounds: %s, interleaved. Medians are of one call, and a spread is half the range.\n\n", machine(), rounds)
	if err := b.mode.run(b); err != nil {
		return err
	}
	return b.out.Flush()
}

func (b *bench) parse(args []string) error {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	modeName := flags.String("mode", modes[0].name, "what to measure")
	workloads := flags.String("w", "", "`workloads`, separated by commas; * and ? are wildcards")
	withT3L := flags.Bool("t3l", false, "add UTS T3L, which takes minutes")
	sweep := flags.String("sweep", "", "also run Filch with each value of a variable: `NAME=a,b,c`")
	gigabytes := flags.Float64("memory", 8, "stop a contender above this many `gigabytes` (Linux)")
	flags.StringVar(&b.contenders, "c", "", "`contenders` in the modes compare and shapes, written as for -w")
	flags.StringVar(&b.against, "against", "", "in the modes compare, kernels and loops, also run the Filch of another build of this `program`")
	flags.IntVar(&b.rounds, "rounds", 5, "samples of each contender; unless this is given, kernels and loops take as many as they have time for")
	flags.DurationVar(&b.sampleTime, "sample", 0, "repeat a quick call for about this long (default 50ms; 4ms for kernels and loops; 250ms on a shared machine)")
	flags.DurationVar(&b.limits.time, "timeout", 2*time.Minute, "stop a contender whose sample takes this long")
	flags.StringVar(&b.chartFile, "svg", "chart.svg", "the `file` for compare mode's chart, or empty for none")
	if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		b.help(flags)
		return err
	} else if err != nil {
		return usageError{err.Error()}
	}
	if flags.NArg() > 0 {
		return usageError{fmt.Sprintf("unexpected argument %q; -h lists the flags", flags.Arg(0))}
	}
	if b.rounds < 1 || b.sampleTime < 0 || b.limits.time <= 0 || *gigabytes <= 0 {
		return usageError{"-rounds, -sample, -timeout and -memory must be positive"}
	}
	if _, err := filchruntime.ConfigFromEnv(); err != nil {
		return usageError{err.Error()}
	}
	i := slices.IndexFunc(modes, func(m mode) bool { return m.name == *modeName })
	if i < 0 {
		return usageError{fmt.Sprintf("no mode %q; -h lists them", *modeName)}
	}
	b.mode = modes[i]
	b.sampleTime = cmp.Or(b.sampleTime, b.mode.sampleTime, 50*time.Millisecond)
	b.limits.memory = *gigabytes * 1e9

	if text := cmp.Or(*sweep, b.mode.sweep); text != "" {
		variable, values, _ := strings.Cut(text, "=")
		if variable == "" || values == "" {
			return usageError{fmt.Sprintf("-sweep %q is not of the form NAME=a,b,c", text)}
		}
		for value := range strings.SplitSeq(values, ",") {
			b.settings = append(b.settings, variable+"="+value)
		}
	}

	var err error
	if b.mode.trials != nil {
		roundsGiven := false
		flags.Visit(func(f *flag.Flag) { roundsGiven = roundsGiven || f.Name == "rounds" })
		if !roundsGiven {
			b.rounds, b.budget = trialRounds, b.mode.budget
		}
		b.trials, err = choose("row", cmp.Or(*workloads, "*"), b.mode.trials(), func(t trial) string { return t.name })
		return err
	}
	patterns := cmp.Or(*workloads, b.mode.workloads, entryNames(standard, ","))
	if *withT3L && b.mode.name == "scale" {
		patterns += ",uts-t3" // whose larger size is T3L
	} else if *withT3L {
		patterns += "," + t3l.name
	}
	b.entries, err = choose("workload", patterns, catalogue, func(e entry) string { return e.name })
	return err
}

// choose returns the items whose names match any of the patterns.
func choose[T any](what, patterns string, items []T, name func(T) string) ([]T, error) {
	matched := map[string]bool{}
	for pattern := range strings.SplitSeq(patterns, ",") {
		found := false
		for _, item := range items {
			if ok, _ := path.Match(strings.TrimSpace(pattern), name(item)); ok { // a bad pattern matches nothing
				matched[name(item)], found = true, true
			}
		}
		if !found {
			return nil, usageError{fmt.Sprintf("no %s matches %q; -h lists them", what, pattern)}
		}
	}
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !matched[name(item)] }), nil
}

func entryNames(entries []entry, separator string) string {
	var names []string
	for _, e := range entries {
		names = append(names, e.name)
	}
	return strings.Join(names, separator)
}

func (b *bench) help(flags *flag.FlagSet) {
	b.printf("usage: go run -C bench . [flags]\n\n")
	flags.SetOutput(b.out)
	flags.PrintDefaults()
	b.printf("\nModes:\n")
	for _, m := range modes {
		b.printf("  %-11s %s\n", m.name, m.help)
	}
	b.printf("\nContenders:\n")
	for _, c := range contenders {
		b.printf("  %-11s %s\n", c.name, c.titleFor(nil))
	}
	b.printf("\nWorkloads:\n  %s\n\nWorkloads that run only when named:\n  %s\n",
		entryNames(standard, " "), entryNames(catalogue[len(standard):], " "))
	for _, m := range modes {
		if m.trials != nil {
			b.printf("\nRows of the mode %s:\n ", m.name)
			for _, t := range m.trials() {
				b.printf(" %s", t.name)
			}
			b.printf("\n")
		}
	}
}

func machine() string {
	return fmt.Sprintf("%s, %d processors, %s, %s/%s.",
		cmp.Or(processorName(), "Unknown processor"), runtime.GOMAXPROCS(0), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
