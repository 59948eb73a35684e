//go:build modelcheck

package scope

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/filch/filch/internal/testing/explore"
)

// Two tasks ask for a context that nobody has made yet, as a third fails.
func TestExploreContextAgainstAFailure(t *testing.T) {
	failure := errors.New("failed")
	explore.Run(t, explore.Options{Preemptions: 4}, func(s *explore.Scenario) {
		var (
			cause Cause
			scope Scope
			got   [2]context.Context
		)
		scope.Init(nil, &cause, nil)
		for i := range got {
			s.Go("asker", func() { got[i] = scope.Context() })
		}
		s.Go("failer", func() {
			if cause.Set(failure) {
				scope.Stop()
			}
		})
		s.Finally(func() error {
			for _, ctx := range got {
				if why := context.Cause(ctx); !errors.Is(why, failure) {
					return fmt.Errorf("a context outlived the failure, with the cause %v", why) //nolint:errorlint // it may be nil
				}
			}
			return nil
		})
	})
}
