// Cluster runs a search too large for one machine: Apache Beam spreads it over
// workers, and Filch over the cores of each. It prints the count on its last line.
//
//	go run -C examples/cluster . -queens 12
//	go run -C examples/cluster . -uts T3 -runner flink -endpoint localhost:8099
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamlog "github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"

	"github.com/filch/filch/examples/cluster/beamsearch"
	"github.com/filch/filch/examples/cluster/problem"
	"github.com/filch/filch/runtime"
)

var (
	queens  = flag.Int("queens", 0, "count the solutions of the `n` queens problem")
	uts     = flag.String("uts", "", "count the nodes of a UTS `tree`: T1, T3 or T3L")
	pieces  = flag.Int("pieces", beamsearch.Defaults.Pieces, "split the tree, and each unfinished piece, into `n` pieces")
	slice   = flag.Duration("slice", beamsearch.Defaults.Slice, "split a piece again after this long")
	rounds  = flag.Int("rounds", beamsearch.Defaults.Rounds, "search in at most `n` rounds; the last has no time limit")
	verbose = flag.Bool("v", false, "show Beam's progress messages")
)

var trees = map[string]problem.Tree{"T1": problem.T1, "T3": problem.T3, "T3L": problem.T3L}

func init() {
	beamsearch.Register[problem.Board]()
	beamsearch.Register[problem.UTS]()
}

func main() {
	flag.Usage = usage
	flag.Parse()
	if !*verbose {
		beamlog.LogLevel = "warn"
	}
	beam.Init() // in a worker, this serves the runner and never returns

	options := beamsearch.Options{Pieces: *pieces, Slice: *slice, Rounds: *rounds}
	if err := check(options); err != nil {
		exit(2, err)
	}
	// Beam would have a Prism server pull an image for Docker.
	if *jobopts.EnvironmentType == "" && (*runners.Runner == "" || strings.HasPrefix(strings.ToLower(*runners.Runner), "prism")) {
		*jobopts.EnvironmentType = "LOOPBACK"
	}

	start := time.Now()
	var result beamsearch.Result
	var err error
	if *uts != "" {
		result, err = beamsearch.Run(context.Background(), trees[strings.ToUpper(*uts)].Root(), options)
	} else {
		result, err = beamsearch.Run(context.Background(), problem.Queens(*queens), options)
	}
	if err != nil {
		exit(1, err)
	}
	if _, err := fmt.Printf("%d pieces in %v\n%d\n", result.Pieces, time.Since(start).Round(time.Millisecond), result.Count); err != nil {
		exit(1, err)
	}
}

// check reports a mistake in the flags or in Filch's settings.
func check(options beamsearch.Options) error {
	_, known := trees[strings.ToUpper(*uts)]
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case (*queens == 0) == (*uts == ""):
		return fmt.Errorf("give either -queens, from 1 to %d, or -uts", problem.MaxQueens)
	case *queens < 0 || *queens > problem.MaxQueens:
		return fmt.Errorf("queens must be from 1 to %d, not %d", problem.MaxQueens, *queens)
	case *uts != "" && !known:
		return fmt.Errorf("uts must be T1, T3 or T3L, not %q", *uts)
	case *jobopts.Async:
		return errors.New("async is not supported: the count comes at the end of the job")
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		return err
	}
	return options.Validate()
}

// usage leaves out most of Beam's flags, of which there are dozens.
func usage() {
	flag.Lookup("runner").Usage = "prism (the default), flink, spark, dataflow or universal"
	flag.Lookup("endpoint").Usage = "the `host:port` of the runner's job server; without one, Prism is embedded"
	shown := flag.NewFlagSet("", flag.ContinueOnError)
	for _, name := range []string{"queens", "uts", "pieces", "slice", "rounds", "v", "runner", "endpoint", "environment_type"} {
		f := flag.Lookup(name)
		shown.Var(f.Value, name, f.Usage)
	}
	fmt.Fprintln(os.Stderr, "usage: cluster (-queens n | -uts tree) [flags], with any flags of Beam's Go SDK")
	shown.PrintDefaults()
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "cluster:", err)
	os.Exit(status)
}
