package scope

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Code that has seen Done returns Err, and nil would pass for success.
func TestErrDoesNotLagBehindDone(t *testing.T) {
	var (
		cause Cause
		s     Scope
		err   = errors.New("failed")
	)
	s.Init(nil, &cause, nil)
	cause.err.Store(&err) // the first half of Set
	<-s.Context().Done()
	assert.ErrorIs(t, s.Err(), context.Canceled)
}

// Code that has seen Err passes on the context, or returns its cause.
func TestDoneDoesNotLagBehindErr(t *testing.T) {
	var (
		outerCause, innerCause Cause
		outer, inner           Scope
		err                    = errors.New("failed")
	)
	outer.Init(nil, &outerCause, nil)
	given, stop := With(&outer, t.Context())
	defer stop()
	inner.Init(given, &innerCause, nil)
	require.NoError(t, inner.Context().Err())

	outerCause.Set(err) // and no Stop yet
	for _, s := range []*Scope{&inner, given, &outer} {
		assert.ErrorIs(t, s.Err(), context.Canceled)
		assert.ErrorIs(t, context.Cause(s.Context()), err)
	}
}

// A foreign context is one that package context has to watch from a goroutine.
type foreign struct{ context.Context }

func (foreign) Value(any) any { return nil }

func TestDoneDoesNotLagBehindAGivenContext(t *testing.T) {
	var (
		cause Cause
		s     Scope
	)
	ctx, cancel := context.WithCancel(t.Context())
	given, stop := With(nil, foreign{ctx})
	defer stop()
	s.Init(given, &cause, nil)
	require.NoError(t, s.Context().Err())

	cancel()
	assert.ErrorIs(t, s.Err(), context.Canceled)
	assert.ErrorIs(t, s.Context().Err(), context.Canceled)
}

// A task often asks for its context once, and polls Err later.
func TestAKeptContextDoesNotLagBehindAGivenOne(t *testing.T) {
	for range 100 {
		var (
			cause Cause
			s     Scope
		)
		ctx, cancel := context.WithCancel(t.Context())
		given, _ := With(nil, foreign{ctx})
		s.Init(given, &cause, nil)
		kept := s.Context()

		cancel()
		require.ErrorIs(t, s.Err(), context.Canceled)
		require.ErrorIs(t, kept.Err(), context.Canceled)
	}
}
