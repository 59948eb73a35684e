// Build runs a command for each target of a file, after those of the targets that it
// needs. It shows Graph and Progress.
//
//	go run ./examples/build [-j [n]] [-k] file [command [argument...]]
//	go run ./examples/build -j 4 examples/build/testdata/site.txt echo making {}
//
// Each line of the file is "target: needs...", and # starts a comment. Every need must be
// a target too. As for make, a line may have several targets, and a target several lines.
//
// The target's name replaces each {} in the command, or else is its last argument. No shell
// is involved. A command's output is shown when it has ended. With no command, build lists
// the targets in an order in which they can be made.
//
// -j runs n commands at once, or with no n as many as are ready; the default is one. After a
// failure the running commands finish and no more start, but -k goes on with all that does
// not need the failed target.
//
// The exit status is 1 if a command failed, 2 for bad arguments or a bad file, and 130 after
// Ctrl-C.
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/filch/filch/examples/internal/bar"
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// build makes all the targets, and returns how many it has made.
func build(ctx context.Context, targets []*target, o options) (made int, err error) {
	opts := []parfor.Option{parfor.Limit(o.jobs), parfor.Context(ctx), parfor.Progress(bar.Draw)}
	if o.keepGoing {
		opts = append(opts, parfor.KeepGoing())
	}
	defer bar.Clear()
	err = parfor.Graph(nil, targets,
		func(x *target) []*target { return x.needs },
		func(t *forkjoin.Task, x *target) (err error) {
			var stdout, stderr []byte
			// Under ctx and not t.Context(), a command is left to finish when another fails.
			t.Block(func() { stdout, stderr, err = run(ctx, o.command, x.name) })
			bar.Aside(func() {
				if err = cmp.Or(err, show(stdout, stderr)); err == nil {
					made++
				} else if ctx.Err() == nil {
					warn(fmt.Errorf("%s: %s: %w", x.where, x.name, err))
				}
			})
			return err
		}, opts...)
	return made, err
}

// grace is how long a command has to tidy up after Ctrl-C.
const grace = time.Second

func run(ctx context.Context, command []string, name string) (stdout, stderr []byte, err error) {
	if len(command) == 0 {
		return []byte(name + "\n"), nil, nil
	}
	var args []string
	for _, arg := range command {
		args = append(args, strings.ReplaceAll(arg, "{}", name))
	}
	if !slices.ContainsFunc(command, func(arg string) bool { return strings.Contains(arg, "{}") }) {
		args = append(args, name)
	}
	var out, complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &out, &complaints, grace
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	if err = cmd.Run(); errors.Is(err, exec.ErrWaitDelay) { // it succeeded, and left a process behind
		err = nil
	}
	return out.Bytes(), complaints.Bytes(), err
}

func show(stdout, stderr []byte) (err error) {
	if len(stdout) > 0 {
		_, err = os.Stdout.Write(stdout)
	}
	_, _ = os.Stderr.Write(stderr) // there is nowhere to report this one
	return err
}

const (
	usage = "usage: build [-j [n]] [-k] file [command [argument...]]"
	about = `Runs the command for each "target: needs..." of the file, with the target for {} or last; n at once, and with -k past failures.`
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	o, err := parseArgs(os.Args[1:])
	if err != nil {
		exit(2, err)
	}
	data, err := os.ReadFile(o.file)
	if err != nil {
		exit(2, err)
	}
	targets, err := parse(o.file, data)
	if err != nil {
		exit(2, err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	switch made, err := build(ctx, targets, o); {
	case err == nil:
	case ctx.Err() != nil:
		exit(130, errors.New("interrupted"))
	case errors.Is(err, parfor.ErrCycle):
		exit(2, errors.New(strings.TrimPrefix(err.Error(), "parfor: ")))
	default:
		exit(1, fmt.Errorf("%d of %d targets were not made", len(targets)-made, len(targets)))
	}
}

func warn(err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(os.Stderr, "build:", line)
	}
}

func exit(status int, err error) {
	warn(err)
	os.Exit(status)
}
