//go:build modelcheck

package dequetest_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque"
	"github.com/filch/filch/deque/dequetest"
	"github.com/filch/filch/internal/testing/explore"
)

// A cast runs scripts on a queue or deque and keeps their history. In a script,
// + pushes the next number, b pops the bottom and t pops the top.
type cast struct {
	push              func(int) bool
	popBottom, popTop func() (int, bool)
	pushed            int
	history           []op
}

func (c *cast) play(s *explore.Scenario, client int, script string) {
	for _, letter := range script {
		o := op{Client: client}
		o.Call, o.Return = s.Timed(func() {
			switch letter {
			case '+':
				c.pushed++
				o.Kind, o.Value = dequetest.PushBottom, c.pushed
				o.OK = c.push(o.Value)
			case 'b':
				o.Kind = dequetest.PopBottom
				o.Value, o.OK = c.popBottom()
			case 't':
				o.Kind = dequetest.PopTop
				o.Value, o.OK = c.popTop()
			}
		})
		c.history = append(c.history, o)
	}
}

// scenario plays the first script, then all the others at once, then checks.
func scenario(newCast func() *cast, check func([]op) error, scripts ...string) func(*explore.Scenario) {
	return func(s *explore.Scenario) {
		c := newCast()
		c.play(s, 0, scripts[0])
		for client, script := range scripts[1:] {
			s.Go(script, func() { c.play(s, client, script) })
		}
		s.Finally(func() error { return check(c.history) })
	}
}

func TestExploreHerlihyWing(t *testing.T) {
	waiting := func() *cast {
		q := newHWQueue(4)
		return &cast{push: q.enqueue, popTop: q.dequeue}
	}
	bothCheckers := func(history []op) error {
		return errors.Join(dequetest.CheckFIFO(history), dequetest.CheckLinearizable(history))
	}
	explore.Run(t, explore.Options{Spins: 1}, scenario(waiting, bothCheckers, "+", "+", "+", "tt"))
	explore.Run(t, explore.Options{Spins: 1, Preemptions: 2}, scenario(waiting, dequetest.CheckFIFO, "", "++", "+", "tt", "t"))
}

// It is tempting to answer "empty" after one fruitless scan. But an item can
// arrive beyond the scan's end before another dequeue takes the one within it.
func TestExploreHerlihyWingCannotAnswerEmpty(t *testing.T) {
	impatient := func() *cast {
		q := newHWQueue(2)
		return &cast{push: q.enqueue, popTop: q.scan}
	}
	_, failure := explore.Search(explore.Options{}, scenario(impatient, dequetest.CheckFIFO, "+", "t", "+t"))
	require.NotNil(t, failure)
	assert.Regexp(t, `(?s)VWit.*PushBottom\(1\).*PushBottom\(2\)`, failure.Message)
}

func stealing(d interface {
	PushBottom(*int) bool
	PopBottom() *int
	PopTop() *int
},
) *cast {
	byValue := func(pop func() *int) func() (int, bool) {
		return func() (int, bool) {
			if p := pop(); p != nil {
				return *p, true
			}
			return 0, false
		}
	}
	return &cast{push: func(v int) bool { return d.PushBottom(&v) }, popBottom: byValue(d.PopBottom), popTop: byValue(d.PopTop)}
}

// Each rule admits every history of the deque it is meant for, and the next
// stricter rule does not.
func TestExploreRulesAreNoLooserThanNeeded(t *testing.T) {
	abp := func() *cast { return stealing(deque.NewABP[int](2)) }
	chaseLev := func() *cast { return stealing(deque.NewChaseLev[int]()) }
	rule := func(check func([]op, ...dequetest.Option) error, opts ...dequetest.Option) func([]op) error {
		return func(history []op) error { return check(history, opts...) }
	}
	flat := dequetest.ABPCapacity(2)
	for _, c := range []struct {
		name            string
		newCast         func() *cast
		exact, stricter func([]op) error
		rejected        string
	}{
		{"ABP thieves", abp, rule(dequetest.CheckSynchronizable, flat), rule(dequetest.CheckLinearizable, flat), "PopTop() = empty"},
		{"ABP capacity", abp, rule(dequetest.CheckSynchronizable, flat), rule(dequetest.CheckSynchronizable, dequetest.Capacity(2)), "= full"},
		{"Chase-Lev thieves", chaseLev, rule(dequetest.CheckSynchronizable), rule(dequetest.CheckLinearizable), "PopTop() = empty"},
	} {
		t.Run(c.name, func(t *testing.T) {
			opts := explore.Options{Preemptions: 3}
			if testing.Short() {
				opts.Preemptions = 2
			}
			scripts := []string{"++", "+b+", "t", "t"}
			explore.Run(t, opts, scenario(c.newCast, c.exact, scripts...))
			_, failure := explore.Search(opts, scenario(c.newCast, c.stricter, scripts...))
			require.NotNil(t, failure)
			assert.Contains(t, failure.Message, c.rejected)
		})
	}
}
