package dequetest_test

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque/dequetest"
)

func TestWhichEmptyAnswersAreExcused(t *testing.T) {
	const three = "PushBottom 1 0-0; PushBottom 2 1-1; PushBottom 3 2-2; "
	for _, c := range []struct {
		name, history                string
		linearizable, synchronizable bool
	}{
		{"loses to a thief", three + "PopTop 1 3-5; PopTop - 4-6", false, true},
		{"two lose to one", three + "PopTop 1 3-9; PopTop - 4-6; PopTop - 6-7", false, true},
		{"one after the other lose to one", three + "PopTop 1 3-9; PopTop - 4-5; PopTop - 6-7", false, false},
		{"each loses to its own", three + "PopTop 1 3-9; PopTop 2 3-9; PopTop - 4-5; PopTop - 6-7", false, true},
		{"loses after the winner returned", three + "PopTop 1 3-4; PopTop - 5-6", false, false},
		{"loses before the winner's turn", three + "PopTop 2 3-9; PopTop - 4-5; PopTop 1 6-7", false, false},
		{"loses to nobody", three + "PopTop - 3-4", false, false},
		{"loses to the owner with items left", three + "PopBottom 3 3-5; PopTop - 4-6", false, false},
		{"the owner loses with items left", three + "PopTop 1 3-5; PopBottom - 4-6", false, false},
		{"a dequeue loses", three + "PopTop 1 3-5; Dequeue - 4-6", false, false},
		{"loses to a dequeue", three + "Dequeue 1 3-5; PopTop - 4-6", false, false},
		{"loses the last item to the owner", "PushBottom 1 1-2; PopBottom 1 4-5; PushBottom 2 6-7; PopTop - 3-8", true, true},
		{"the owner hides an item and gives it back", "PushBottom 1 1-2; PopBottom - 3-8; PopTop - 4-5; PopTop 1 6-7", false, false},
	} {
		history := parse(t, c.history)
		assert.Equal(t, c.linearizable, faultOf(t, dequetest.CheckLinearizable(history)) == "", c.name)
		assert.Equal(t, c.synchronizable, faultOf(t, dequetest.CheckSynchronizable(history)) == "", c.name)
	}
}

func TestWhenAPushFails(t *testing.T) {
	const two = "PushBottom 1 0-0; PushBottom 2 1-1; "
	for _, c := range []struct {
		name, history        string
		unbounded, ring, abp bool
	}{
		{"refused when full", two + "PushBottom - 2-2", false, true, true},
		{"accepted when full", two + "PushBottom 3 2-2", true, false, false},
		{"refused when never used", "PushBottom - 0-0", false, false, false},
		{"refused after a theft", two + "PopTop 1 2-2; PushBottom - 3-3", false, false, true},
		{"accepted after a theft", two + "PopTop 1 2-2; PushBottom 3 3-3", true, true, false},
		{"refused after all was stolen", two + "PopTop 1 2-2; PopTop 2 3-3; PushBottom - 4-4", false, false, false},
		{"refilled after all was stolen", two + "PopTop 1 2-2; PopTop 2 3-3; PushBottom 3 4-4; PushBottom 4 5-5", true, true, true},
		{"refilled after the last pop", two + "PopTop 1 2-2; PopBottom 2 3-3; PushBottom 3 4-4; PushBottom 4 5-5", true, true, true},
		{"refilled after an empty pop", "PushBottom 1 0-0; PopTop 1 1-1; PopBottom - 2-2; PushBottom 2 3-3; PushBottom 3 4-4", true, true, true},
		{"not reset by a thief", "PushBottom 1 0-0; PopTop 1 1-1; PopTop - 2-2; PushBottom 2 3-3; PushBottom - 4-4", false, false, true},
	} {
		legal := func(opts ...dequetest.Option) bool {
			return faultOf(t, dequetest.CheckLinearizable(parse(t, c.history), opts...)) == ""
		}
		assert.Equal(t, []bool{c.unbounded, c.ring, c.abp},
			[]bool{legal(), legal(dequetest.Capacity(2)), legal(dequetest.ABPCapacity(2))}, c.name)
	}
}

// A definition decides a history by trying every instant for every operation,
// without Porcupine.
type definition struct {
	capacity int
	losers   bool // failed calls of PopTop may share the instant of a successful one
}

func (d definition) allows(rest []op, items []int, now int64) bool {
	if slices.ContainsFunc(rest, func(o op) bool { return o.Return < now }) {
		return false
	}
	for i, o := range rest {
		after, answer := perform(items, o, d.capacity)
		if answer != o {
			continue
		}
		for at := max(now, o.Call); at <= o.Return; at++ {
			others := slices.Delete(slices.Clone(rest), i, i+1)
			wins := d.losers && o.Kind == dequetest.PopTop && o.OK
			if wins {
				others = slices.DeleteFunc(others, func(l op) bool {
					return l.Kind == dequetest.PopTop && !l.OK && l.Call <= at && at <= l.Return
				})
			}
			if d.allows(others, after, at) {
				return true
			}
			if !wins {
				break // waiting gains nothing
			}
		}
	}
	return len(rest) == 0
}

func TestSearchesAgreeWithTheDefinitions(t *testing.T) {
	vocabularies := [][]dequetest.Kind{
		{dequetest.PushLeft, dequetest.PushRight, dequetest.PopLeft, dequetest.PopRight},
		{dequetest.PushBottom, dequetest.PushBottom, dequetest.PushBottom, dequetest.PopBottom, dequetest.PopTop, dequetest.PopTop},
	}
	rng := rand.New(rand.NewPCG(5, 6))
	seen := map[[2]bool]int{}
	for i := range randomHistories() / 3 {
		capacity := rng.IntN(4)
		var opts []dequetest.Option
		if capacity > 0 {
			opts = append(opts, dequetest.Capacity(capacity))
		}
		history := doubtfulHistory(rng, capacity, vocabularies[i%2]...)
		want := [2]bool{
			definition{capacity, false}.allows(history, nil, math.MinInt64),
			definition{capacity, true}.allows(history, nil, math.MinInt64),
		}
		seen[want]++
		require.Equal(t, want, [2]bool{
			faultOf(t, dequetest.CheckLinearizable(history, opts...)) == "",
			faultOf(t, dequetest.CheckSynchronizable(history, opts...)) == "",
		}, "capacity %d: %v", capacity, history)
	}
	t.Log(seen)
	assert.Len(t, seen, 3, "both, neither and synchronizable only")
}

func TestValuesMayRepeatInASearch(t *testing.T) {
	const twice = "PushLeft 7 1-2; PushLeft 7 3-4; PopLeft 7 5-6; PopRight 7 7-8"
	assert.NoError(t, dequetest.CheckLinearizable(parse(t, twice)))
	assert.Equal(t, dequetest.NotLinearizable, faultOf(t, dequetest.CheckLinearizable(parse(t, twice+"; PopLeft 7 9-9"))))
}

func TestEmptyHistoriesPass(t *testing.T) {
	assert.NoError(t, errors.Join(
		dequetest.CheckLinearizable[int](nil), dequetest.CheckSynchronizable[int](nil), dequetest.CheckFIFO[int](nil)))
}

func TestTimeout(t *testing.T) {
	// Every order of the pushes has to be tried before the pop is known to be wrong.
	history := parse(t, "Dequeue 99 2-3")
	for v := range 30 {
		history = append(history, op{Kind: dequetest.Enqueue, Value: v, OK: true, Return: 1})
	}
	assert.ErrorIs(t, dequetest.CheckLinearizable(history, dequetest.Timeout(time.Millisecond)), dequetest.ErrTimeout)
}

func TestMalformedHistoriesGetNoVerdict(t *testing.T) {
	for message, err := range map[string]error{
		"operation 0, Kind(0)() = empty":   dequetest.CheckLinearizable([]op{{}}),
		"is of no known kind":              dequetest.CheckFIFO([]op{{Kind: 200}}),
		"returns before it is called":      dequetest.CheckSynchronizable(parse(t, "PopTop - 2-1")),
		"has a negative client":            dequetest.CheckFIFO([]op{{Kind: dequetest.Dequeue, Client: -1}}),
		"repeats a value":                  dequetest.CheckFIFO(parse(t, "Enqueue 1 1-2; Enqueue 1 3-4")),
		"in one queue with PushBottom":     dequetest.CheckFIFO(parse(t, "PushBottom 1 1-2; PopBottom 1 3-4")),
		"in one queue with PushLeft":       dequetest.CheckFIFO(parse(t, "PushLeft 1 1-2; PushRight 2 3-4")),
		"not an operation of an ABP deque": dequetest.CheckLinearizable(parse(t, "PushLeft 1 1-2"), dequetest.ABPCapacity(1)),
	} {
		assert.ErrorContains(t, err, message)
		assert.NotErrorAs(t, err, new(*dequetest.Violation[int]), message)
	}
	assert.PanicsWithValue(t, "dequetest: Capacity: 0 is below 1", func() { dequetest.Capacity(0) })
	assert.PanicsWithValue(t, "dequetest: ABPCapacity: -1 is below 1", func() { dequetest.ABPCapacity(-1) })
}

func TestValuesThatCannotBeMatchedGetNoVerdict(t *testing.T) {
	type holder struct{ held any }
	for _, v := range []any{math.NaN(), holder{math.NaN()}, []int{1}, holder{[]int{1}}} {
		history := []dequetest.Op[any]{
			{Kind: dequetest.Enqueue, Value: v, OK: true, Call: 1, Return: 2},
			{Kind: dequetest.Dequeue, Value: v, OK: true, Call: 3, Return: 4},
		}
		for _, err := range []error{
			dequetest.CheckFIFO(history), dequetest.CheckLinearizable(history), dequetest.CheckSynchronizable(history),
		} {
			assert.ErrorContains(t, err, "has a value that does not equal itself", "%v", v)
		}
	}
	assert.NoError(t, dequetest.CheckLinearizable([]dequetest.Op[any]{
		{Kind: dequetest.Dequeue, Value: math.NaN()}, // means nothing, as the pop failed
		{Kind: dequetest.Enqueue, Value: nil, OK: true},
	}))
}

func TestHTMLShowsTheOperations(t *testing.T) {
	history := parse(t, "PushBottom 41 1-2; PushBottom 42 3-4; PopTop 42 5-6")
	for _, err := range []error{dequetest.CheckSynchronizable(history), dequetest.CheckFIFO(history)} {
		v, ok := errors.AsType[*dequetest.Violation[int]](err)
		require.True(t, ok)
		var page strings.Builder
		require.NoError(t, v.WriteHTML(&page))
		for _, text := range []string{"<html", "PushBottom(41)", "PopTop() = 42", "[41 42]"} {
			assert.True(t, strings.Contains(page.String(), text), text)
		}

		r, w := io.Pipe()
		require.NoError(t, r.Close())
		assert.ErrorIs(t, v.WriteHTML(w), io.ErrClosedPipe)
	}
}

func TestHTMLShowsValuesAsText(t *testing.T) {
	v, ok := errors.AsType[*dequetest.Violation[any]](dequetest.CheckLinearizable([]dequetest.Op[any]{
		{Kind: dequetest.PushRight, Value: nil, OK: true, Call: 1, Return: 2},
		{Kind: dequetest.PushRight, Value: "<b>x</b>&lt;", OK: true, Call: 3, Return: 4},
		{Kind: dequetest.PopLeft, Value: "</script>", OK: true, Call: 5, Return: 6},
	}))
	require.True(t, ok)
	var page strings.Builder
	require.NoError(t, v.WriteHTML(&page))
	for field, want := range map[string]string{
		"StateDescription": "[&lt;nil&gt; &lt;b&gt;x&lt;/b&gt;&amp;lt;]", // inserted as HTML
		"Description":      "PopLeft() = </script>",                      // inserted as text
	} {
		encoded, err := json.Marshal(want)
		require.NoError(t, err)
		assert.True(t, strings.Contains(page.String(), `"`+field+`":`+string(encoded)), want)
	}
}
