package scope

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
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
