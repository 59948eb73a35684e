package main

import (
	"math"
	"math/bits"

	"github.com/filch/filch/forkjoin"
)

// The ways in which a workload can be written in Go.
const (
	serial   = "serial"
	filch    = "filch"    // Spawn and Sync, parfor.Range or parfor.Sort
	join     = "join"     // forkjoin.Join
	forEach  = "for"      // parfor.For
	naive    = "naive"    // a goroutine wherever Filch has a task or an item
	tuned    = "tuned"    // goroutines down to a cutoff
	errGroup = "errgroup" // golang.org/x/sync/errgroup
	conc     = "conc"     // github.com/sourcegraph/conc
)

// A kind is a workload of any size, with all its Go versions.
type kind struct {
	name     string
	form     string // what its filch version calls
	versions map[string]version

	// setup builds the input, untimed. It may be nil.
	setup func(*job)

	// want returns the right answer. If nil, the serial version gives it.
	want func(problem) uint64

	// forks is set for recursive workloads, whose Filch versions need a task.
	// It returns how often the filch version calls Spawn.
	forks func(problem) float64

	// once says that a call uses up its input, so a sample is a single call.
	once bool

	// cutoffs returns the candidates for the tuned version.
	cutoffs func(problem) []int
}

// A version is one timed call. Only Filch's use t.
type version func(t *forkjoin.Task, j *job) uint64

// A problem is a kind with its parameters.
type problem struct {
	kind   *kind
	shape  string
	size   int
	cutoff int // of the tuned version
}

// A job is a problem with its input, ready to run.
type job struct {
	problem
	input any
	warm  bool // the next sample has a lead-in

	// reset restores the input before a sample.
	reset func()

	// answer digests the output after a sample whose calls returned result.
	// It may make another call.
	answer func(result uint64, call func() uint64) uint64
}

func newJob(p problem) *job {
	j := &job{problem: p, reset: func() {}}
	j.answer = func(result uint64, _ func() uint64) uint64 { return result }
	if p.kind.setup != nil {
		p.kind.setup(j)
	}
	return j
}

func (p problem) rightAnswer() uint64 {
	if p.kind.want != nil {
		return p.kind.want(p)
	}
	j := newJob(p)
	call := func() uint64 { return p.kind.versions[serial](nil, j) }
	j.reset()
	return j.answer(call(), call)
}

// digest hashes items in order. The peers compute the same function.
func digest[T any](items []T, word func(T) uint64) uint64 {
	var h uint64
	for _, item := range items {
		h = (bits.RotateLeft64(h, 5) ^ word(item)) * 0x9e3779b97f4a7c15
	}
	return h
}

func digestFloats(x []float64) uint64 { return digest(x, math.Float64bits) }

// inPlace makes a version of a function that leaves its output in the job's input.
func inPlace[T any](fn func(t *forkjoin.Task, input T, cutoff int)) version {
	return func(t *forkjoin.Task, j *job) uint64 {
		fn(t, j.input.(T), j.cutoff)
		return 0
	}
}
