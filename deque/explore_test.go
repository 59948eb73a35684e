//go:build modelcheck

package deque

import (
	"fmt"
	"strings"
	"testing"

	"github.com/filch/filch/deque/dequetest"
	"github.com/filch/filch/internal/testing/explore"
)

// A scenario is a deque, the calls that prepare it, and the calls of each
// thread. Calls are written as the words of callNames.
//
// The representation invariant is checked after every step. At the end the
// deque is drained, and the whole history must meet its specification.
type scenario struct {
	name    string
	subject func(*explore.Scenario) subject
	prepare string
	threads []string

	short, long int // preemption bounds with and without -short; 0 is none
}

var callNames = map[string]dequetest.Kind{
	"push": dequetest.PushBottom, "pop": dequetest.PopBottom, "steal": dequetest.PopTop,
	"pushL": dequetest.PushLeft, "pushR": dequetest.PushRight,
	"popL": dequetest.PopLeft, "popR": dequetest.PopRight,
}

func parseCalls(text string) (calls []dequetest.Kind) {
	for name := range strings.FieldsSeq(text) {
		if callNames[name] == 0 {
			panic("no such call: " + name)
		}
		calls = append(calls, callNames[name])
	}
	return calls
}

// setup returns the scenario in the explorer's form.
func (c scenario) setup() func(*explore.Scenario) {
	programs := [][]dequetest.Kind{parseCalls(c.prepare)} // client 0; the threads follow
	for _, text := range c.threads {
		programs = append(programs, parseCalls(text))
	}
	legal := map[string]bool{} // most schedules repeat an earlier history
	var h history
	return func(s *explore.Scenario) {
		d := c.subject(s)
		h = h[:0]
		call := func(client int, kind dequetest.Kind, item int) bool {
			op := dequetest.Op[int]{Client: client, Kind: kind}
			op.Call, op.Return = s.Timed(func() { op.Value, op.OK = d.call(kind, item) })
			h = append(h, op)
			return op.OK
		}
		run := func(client int) {
			for i, kind := range programs[client] {
				call(client, kind, 10*client+i+1)
			}
		}
		run(0)
		for i, name := range c.threads {
			s.Go(name, func() { run(i + 1) })
		}
		s.Invariant(d.invariant)
		s.Finally(func() error {
			// A broken deque may never run dry, but it cannot have more items than calls.
			for most := len(h); most >= 0 && call(0, d.drain, 0); most-- {
			}
			key := fingerprint(h)
			if !legal[key] {
				if err := d.legal(h); err != nil {
					return fmt.Errorf("%w\nin the history%s", err, describe(h))
				}
				legal[key] = true
			}
			return nil
		})
	}
}

// fingerprint is equal for histories of one scenario that have the same results
// and in which the same operations overlap. h is in order of Return.
func fingerprint(h history) string {
	key := make([]byte, 0, 128)
	for _, op := range h {
		preceding := 0
		for h[preceding].Return < op.Call {
			preceding++
		}
		if key = append(key, byte(op.Client), byte(op.Value), byte(preceding)); !op.OK {
			key = append(key, 0xff)
		}
	}
	return string(key)
}

func describe(h history) string {
	var text strings.Builder
	for _, op := range h {
		fmt.Fprintf(&text, "\n\t%v", op)
	}
	return text.String()
}

// maxSteps is several times the longest schedule of any scenario.
const maxSteps = 1000

func exploreAll(t *testing.T, scenarios []scenario) {
	for _, c := range scenarios {
		opts := explore.Options{Preemptions: c.long, MaxSteps: maxSteps}
		if testing.Short() {
			opts.Preemptions = c.short
		}
		t.Run(c.name, func(t *testing.T) { explore.Run(t, opts, c.setup()) })
	}
}

// Each thread of each scenario is frozen before each of its steps, and the
// others must finish without it.
func TestExploreLockFreedom(t *testing.T) {
	for _, group := range []struct {
		name      string
		scenarios []scenario
	}{
		{"ABP", abpScenarios}, {"ChaseLev", chaseLevScenarios}, {"Array", arrayScenarios}, {"Linked", linkedScenarios},
	} {
		t.Run(group.name, func(t *testing.T) {
			for _, c := range group.scenarios {
				t.Run(c.name, func(t *testing.T) {
					explore.Run(t, explore.Options{Preemptions: 1, Freeze: true, MaxSteps: maxSteps}, c.setup())
				})
			}
		})
	}
}
