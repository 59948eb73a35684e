package dequetest_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque/dequetest"
)

type op = dequetest.Op[int]

// parse reads operations such as "PushLeft 7 1-2; PopTop - 3-4": a kind, a
// value or a dash for failure, and the times of call and return.
func parse(t *testing.T, text string) []op {
	var history []op
	for part := range strings.SplitSeq(text, ";") {
		var name, value string
		o := op{Kind: dequetest.PushLeft}
		_, err := fmt.Sscanf(strings.TrimSpace(part), "%s %s %d-%d", &name, &value, &o.Call, &o.Return)
		require.NoError(t, err, part)
		for o.Kind.String() != name {
			o.Kind++
			require.LessOrEqual(t, o.Kind, dequetest.Dequeue, part)
		}
		if o.OK = value != "-"; o.OK {
			_, err = fmt.Sscan(value, &o.Value)
			require.NoError(t, err, part)
		}
		history = append(history, o)
	}
	return history
}

// faultOf returns the fault that a checker found, or "" if it found none.
func faultOf(t *testing.T, err error) dequetest.Fault {
	if err == nil {
		return ""
	}
	v, ok := errors.AsType[*dequetest.Violation[int]](err)
	require.True(t, ok, "no verdict: %v", err)
	return v.Fault
}

// perform applies o to a sequential deque and returns the deque and o with its
// result. It is the tests' own account of what the checkers expect.
func perform(items []int, o op, capacity int) ([]int, op) {
	switch o.Kind {
	case dequetest.PushLeft, dequetest.PushRight, dequetest.PushBottom, dequetest.Enqueue:
		if o.OK = capacity == 0 || len(items) < capacity; !o.OK {
			return items, o
		}
		if o.Kind == dequetest.PushLeft {
			return append([]int{o.Value}, items...), o
		}
		return append(items[:len(items):len(items)], o.Value), o
	}
	if o.Value, o.OK = 0, len(items) > 0; !o.OK {
		return items, o
	}
	if o.Kind == dequetest.PopRight || o.Kind == dequetest.PopBottom {
		o.Value = items[len(items)-1]
		return items[:len(items)-1], o
	}
	o.Value = items[0]
	return items[1:], o
}

// legalHistory runs n random operations one after another, then widens each by
// up to spread on both sides. Many times are equal.
func legalHistory(rng *rand.Rand, n, spread, capacity int, kinds ...dequetest.Kind) []op {
	history := make([]op, n)
	var items []int
	for i := range history {
		o := op{Kind: kinds[rng.IntN(len(kinds))], Value: i + 1}
		o.Call, o.Return = int64(2*i-rng.IntN(spread+1)), int64(2*i+rng.IntN(spread+1))
		items, history[i] = perform(items, o, capacity)
	}
	return history
}

// doubtfulHistory is a short legal history with a few random changes, shuffled.
// Pushed values stay distinct.
func doubtfulHistory(rng *rand.Rand, capacity int, kinds ...dequetest.Kind) []op {
	history := legalHistory(rng, 2+rng.IntN(10), rng.IntN(7), capacity, kinds...)
	for range rng.IntN(3) {
		o, other := &history[rng.IntN(len(history))], &history[rng.IntN(len(history))]
		pop := !strings.HasPrefix(o.Kind.String(), "Push") && o.Kind != dequetest.Enqueue
		switch change := rng.IntN(5); {
		case change == 0 && pop:
			o.Value, o.OK = 0, false
		case change == 1 && pop && other.OK:
			o.Value, o.OK = other.Value, true
		case change == 2:
			o.Call, o.Return, other.Call, other.Return = other.Call, other.Return, o.Call, o.Return
		default:
			// A pop that finds nothing, as the last of the kinds is a pop.
			call := o.Call + rng.Int64N(3)
			history = append(history, op{Kind: kinds[len(kinds)-1], Call: call, Return: call + rng.Int64N(9)})
		}
	}
	rng.Shuffle(len(history), func(i, j int) { history[i], history[j] = history[j], history[i] })
	return history
}

func randomHistories() int {
	if testing.Short() {
		return 3000
	}
	return 30_000
}
