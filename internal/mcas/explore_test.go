//go:build modelcheck

package mcas

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/filch/filch/internal/testing/explore"
)

// A scenario has three words, which hold the cells 0, 1 and 2 and start at
// "000". An operation is written "name old new", with a character for each
// word and a dash for a word that it leaves out.
type memory struct {
	words [3]Word[byte]
	cells [3]Cell[byte]
}

func newMemory() *memory {
	m := new(memory)
	for i := range m.words {
		m.cells[i].Value = '0' + byte(i)
		m.words[i].Init(&m.cells[0])
	}
	return m
}

type operation struct{ name, old, next string }

func parse(text string) operation {
	fields := strings.Fields(text)
	return operation{fields[0], fields[1], fields[len(fields)-1]}
}

type outcome struct {
	swapped bool
	seen    [3]byte // 0 for the words that the operation does not report
}

func (m *memory) apply(op operation) (out outcome) {
	var swaps []Swap[byte]
	var at []int
	for i := range m.words {
		if op.old[i] != '-' {
			swaps = append(swaps, Swap[byte]{&m.words[i], &m.cells[op.old[i]-'0'], &m.cells[op.next[i]-'0']})
			at = append(at, i)
		}
	}
	switch {
	case op.name == "load":
		out.seen[at[0]] = swaps[0].Word.Load().Value
	case op.name == "view":
		a, b, swapped := DCASView(swaps[0], swaps[1])
		out.seen[at[0]], out.seen[at[1]], out.swapped = a.Value, b.Value, swapped
	case len(swaps) == 1:
		out.swapped = swaps[0].Word.CompareAndSwap(swaps[0].Old, swaps[0].New)
	case len(swaps) == 2:
		out.swapped = DCAS(swaps[0], swaps[1])
	default:
		out.swapped = CAS(swaps...)
	}
	return out
}

// atomicMemory is the specification: every operation takes one step.
var atomicMemory = porcupine.Model{
	Init: func() any { return [3]byte{'0', '0', '0'} },
	Step: func(state, input, output any) (bool, any) {
		before, op := state.([3]byte), input.(operation)
		after, want := before, outcome{swapped: op.name != "load"}
		for i, value := range before {
			if op.old[i] == '-' {
				continue
			}
			after[i], want.swapped = op.next[i], want.swapped && value == op.old[i]
			if op.name != "cas" {
				want.seen[i] = value
			}
		}
		if !want.swapped {
			after = before
		}
		return output == want, after
	},
}

type event struct {
	operation
	outcome
	start, end int64
}

type history struct {
	events [12]event
	n      int
}

func (h history) check() error {
	var ops []porcupine.Operation
	var text strings.Builder
	for _, e := range h.events[:h.n] {
		ops = append(ops, porcupine.Operation{Input: e.operation, Output: e.outcome, Call: e.start, Return: e.end})
		fmt.Fprintf(&text, "\n\t%d-%d %v: %v %q", e.start, e.end, e.operation, e.swapped, e.seen)
	}
	if !porcupine.CheckOperations(atomicMemory, ops) {
		return errors.New("not linearizable:" + text.String())
	}
	return nil
}

// exploreThreads runs threads, each a list of operations, and then loads every
// word. The history must be linearizable, and no mark may be left behind.
func exploreThreads(t *testing.T, opts explore.Options, threads ...string) {
	programs := make([][]operation, len(threads))
	for i, text := range threads {
		for op := range strings.SplitSeq(text, ",") {
			programs[i] = append(programs[i], parse(op))
		}
	}
	loads := []operation{parse("load 0--"), parse("load -0-"), parse("load --0")}
	passed := map[history]bool{}
	opts.MaxSteps = 300
	explore.Run(t, opts, func(s *explore.Scenario) {
		m := newMemory()
		var h history
		run := func(ops []operation) {
			for _, op := range ops {
				e := event{operation: op}
				e.start, e.end = s.Timed(func() { e.outcome = m.apply(op) })
				h.events[h.n] = e
				h.n++
			}
		}
		for i, ops := range programs {
			s.Go(threads[i], func() { run(ops) })
		}
		s.Finally(func() error {
			for i := range m.words {
				if m.words[i].cell.Load().isMark() {
					return fmt.Errorf("a mark is left in word %d", i)
				}
			}
			if run(loads); passed[h] {
				return nil
			}
			err := h.check()
			passed[h] = err == nil
			return err
		})
	})
}

var scenarios = []struct {
	name        string
	threads     []string
	short, long int // preemption bounds
}{
	{"same words", []string{"cas 00- 11-", "cas 00- 22-"}, 4, 7},
	{"late helper", []string{"cas 00- 11-, cas 11- 00-", "cas 0-0 0-1"}, 3, 5},
	{"late mark met by others", []string{"cas 00- 11-, cas 11- 00-", "cas 0-0 0-1", "load -0-, cas -0- -2-"}, 3, 3},
	{"late helper of a failure", []string{"cas 01- 22-", "cas 0-0 1-1", "cas -0- -1-, cas -1- -0-, cas -0- -1-"}, 2, 3},
	{"ring of three", []string{"cas 00- 10-", "cas -00 -10", "cas 0-0 0-1"}, 2, 3},
	{"three words", []string{"cas 000 111", "cas 0-0 2-2", "cas -1- -0-"}, 2, 3},
	{"loads", []string{"cas 00- 11-, cas 11- 00-", "cas 0-0 0-1", "load 0--, load -0-, load 0--"}, 2, 3},
	{"view", []string{"view 01- 22-", "cas 00- 11-, cas 11- 00-, cas 00- 10-"}, 3, 4},
}

func TestExploreOverlappingOperations(t *testing.T) {
	for _, c := range scenarios {
		bound := c.long
		if testing.Short() {
			bound = c.short
		}
		t.Run(c.name, func(t *testing.T) { exploreThreads(t, explore.Options{Preemptions: bound}, c.threads...) })
	}
}

func TestExploreLockFreedom(t *testing.T) {
	opts := explore.Options{Preemptions: 2, Freeze: true}
	if testing.Short() {
		opts.Preemptions = 1
	}
	for _, c := range scenarios {
		t.Run(c.name, func(t *testing.T) { exploreThreads(t, opts, c.threads...) })
	}
}
