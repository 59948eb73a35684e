//go:build modelcheck

package grain_test

import (
	"errors"
	"testing"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/testing/explore"
)

// A thief takes the whole stock as its owner finds the evidence to open the gate. If
// that stayed open, the owner would hide all its work from then on.
func TestExploreGateAgainstAThief(t *testing.T) {
	const stock, streak = 2, 16
	for _, start := range []grain.Start{grain.Fresh, grain.Alone} {
		opened := false
		explore.Run(t, explore.Options{Preemptions: 3}, func(s *explore.Scenario) {
			g := new(grain.Gauge)
			g.Reset(start)
			g.Pushed(stock)
			s.Go("owner", func() {
				for range streak {
					g.TookBack()
				}
				opened = g.Open() || opened
			})
			s.Go("thief", func() {
				for range stock {
					g.Stolen(1)
				}
			})
			s.Finally(func() error {
				if g.Open() {
					return errors.New("the gate is open with nothing left to steal")
				}
				return nil
			})
		})
		if !opened {
			t.Errorf("from start %d the gate never opened: the scenario needs a longer streak", start)
		}
	}
}
