// Filchtrace draws a trace written with FORKJOIN_TRACE as an SVG timeline: a
// lane for each worker, with its utilisation, the tasks it ran and its steals.
//
//	filchtrace [-o out.svg] trace.json
//
// The picture goes to standard output unless -o names a file. A trace of - is
// read from standard input. It may be compressed with gzip. The picture's size
// depends on the number of workers, not on the length of the trace.
//
// Utilisation is the part of the whole trace's duration in which a worker ran
// tasks. A worker that looks for work, or waits for a stolen child, is idle.
// Goroutines that wait in Task.Block are not workers: they share one striped row.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
)

const usage = "usage: filchtrace [-o out.svg] trace.json"

func main() { os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// run returns the exit status.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	fail := func(status int, err error) int {
		_, _ = fmt.Fprintln(stderr, "filchtrace:", err)
		return status
	}
	input, output, err := parseArguments(args)
	if errors.Is(err, flag.ErrHelp) {
		_, _ = fmt.Fprintln(stdout, usage)
		return 0
	} else if err != nil {
		return fail(2, fmt.Errorf("%w; %s", err, usage))
	}

	name := "standard input"
	if input != "-" {
		file, err := os.Open(input)
		if err != nil {
			return fail(1, err)
		}
		defer func() { _ = file.Close() }()
		name, stdin = input, file
	}
	t, err := readTrace(stdin)
	if err != nil {
		return fail(1, fmt.Errorf("%s: %w", name, err))
	}
	if output == "" || output == "-" {
		_, err = stdout.Write(draw(t))
	} else {
		err = os.WriteFile(output, draw(t), 0o666)
	}
	if err != nil {
		return fail(1, err)
	}
	return 0
}

// parseArguments accepts -o before or after the trace.
func parseArguments(args []string) (input, output string, err error) {
	flags := flag.NewFlagSet("filchtrace", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&output, "o", "", "")
	if err := flags.Parse(args); err != nil {
		return "", "", err
	}
	if flags.NArg() == 0 {
		return "", "", errors.New("no trace given")
	}
	input = flags.Arg(0)
	if err := flags.Parse(flags.Args()[1:]); err != nil {
		return "", "", err
	}
	if flags.NArg() > 0 {
		return "", "", errors.New("more than one trace given")
	}
	in, inErr := os.Stat(input)
	out, outErr := os.Stat(output)
	if inErr == nil && outErr == nil && os.SameFile(in, out) {
		return "", "", errors.New("-o would overwrite the trace")
	}
	return input, output, nil
}
