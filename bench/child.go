package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/filch/filch/forkjoin"
	filchruntime "github.com/filch/filch/runtime"
)

// Every contender runs in a process of its own, so that its CPU time and peak
// memory are its alone. The process is given the arguments
//
//	VERSION KIND SHAPE SIZE CUTOFF
//
// and builds its input once. For each line on standard input, which holds a
// number, it times that many calls and prints a reply as a line of JSON. It
// exits when the input ends. The peers speak the same protocol.

// roleVariable makes this program a child instead of the driver.
const roleVariable = "FILCH_BENCH_ROLE"

// The values of roleVariable.
const (
	roleContender = "contender"
	roleInOneRun  = "contender-in-one-run" // all the calls of a sample share a computation
	roleWarm      = "contender-warm"       // each sample has a lead-in
	roleBusy      = "busy"                 // uses a processor and nothing else
)

// leadIn is how long a warm contender runs before it is timed, unless a call takes
// longer than longCall. The kernel needs a few milliseconds to give each thread of a
// process that has slept a core of its own.
const leadIn, longCall = 5 * time.Millisecond, 50 * time.Millisecond

// A reply describes all the calls of one sample together.
type reply struct {
	Wall   float64 `json:"wall"` // seconds
	CPU    float64 `json:"cpu"`  // seconds, of all threads
	Answer uint64  `json:"answer"`

	// Filch's counters.
	Published float64 `json:"published"`
	Steals    float64 `json:"steals"`
	Failed    float64 `json:"failed"`
	Parks     float64 `json:"parks"`
}

func (p problem) arguments(version string) []string {
	return []string{version, p.kind.name, p.shape, strconv.Itoa(p.size), strconv.Itoa(p.cutoff)}
}

func parseArguments(args []string) (version string, p problem, err error) {
	if len(args) != 5 {
		return "", p, fmt.Errorf("a child takes five arguments, not %q", args)
	}
	i := slices.IndexFunc(kinds, func(k *kind) bool { return k.name == args[1] })
	if i < 0 || kinds[i].versions[args[0]] == nil {
		return "", p, fmt.Errorf("no version %q of workload %q", args[0], args[1])
	}
	size, sizeErr := strconv.Atoi(args[3])
	cutoff, cutoffErr := strconv.Atoi(args[4])
	return args[0], problem{kinds[i], args[2], size, cutoff}, errors.Join(sizeErr, cutoffErr)
}

func serveChild(role string, args []string, in io.Reader, out io.Writer) error {
	if role == roleBusy {
		return keepBusy(in, out)
	}
	version, p, err := parseArguments(args)
	if err != nil {
		return err
	}
	if _, err := filchruntime.ConfigFromEnv(); err != nil {
		return err
	}
	j := newJob(p)
	runtime.GC() // now rather than during another contender's sample

	requests := bufio.NewScanner(in)
	for requests.Scan() {
		calls, err := strconv.Atoi(requests.Text())
		if err != nil {
			return err
		}
		j.reset()
		var r reply
		sample := func(t *forkjoin.Task, calls int) (err error) {
			r, err = j.sample(t, version, calls)
			return err
		}
		if role == roleInOneRun {
			err = forkjoin.Run(sample, calls)
		} else {
			err = sample(nil, calls)
		}
		j.warm = role == roleWarm && r.Wall < longCall.Seconds()*float64(calls)
		if err != nil {
			return err
		}
		if version == naive {
			runtime.GC()
		}
		if err := json.NewEncoder(out).Encode(r); err != nil {
			return err
		}
	}
	return requests.Err()
}

func (j *job) sample(t *forkjoin.Task, version string, calls int) (reply, error) {
	run := j.kind.versions[version]
	call := func() uint64 { return run(t, j) }
	if t == nil && j.kind.forks != nil && (version == filch || version == join) {
		call = func() uint64 { return forkjoin.Run(run, j) }
	}

	for start := time.Now(); j.warm && time.Since(start) < leadIn; {
		call()
	}
	before := filchruntime.Default().Stats()
	cpu, start := cpuTime(), time.Now()
	result := call()
	for range calls - 1 {
		if again := call(); again != result {
			return reply{}, fmt.Errorf("one call returned %d and another %d", result, again)
		}
	}
	r := reply{Wall: time.Since(start).Seconds(), CPU: (cpuTime() - cpu).Seconds()}
	after := filchruntime.Default().Stats()
	r.Published = float64(after.Published - before.Published)
	r.Steals = float64(after.Steals - before.Steals)
	r.Failed = float64(after.FailedSteals - before.FailedSteals)
	r.Parks = float64(after.Parks - before.Parks)
	r.Answer = j.answer(result, call)
	return r, nil
}

// keepBusy replies once and then spins until its input ends.
func keepBusy(in io.Reader, out io.Writer) error {
	go func() {
		var turns atomic.Uint64
		for {
			turns.Add(1)
		}
	}()
	if err := json.NewEncoder(out).Encode(reply{}); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, in)
	return err
}
