package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/examples/internal/program"
)

func TestShowsABarAndStopsAtCtrlC(t *testing.T) {
	c := program.New(t, "a.png", "8192").With("FORKJOIN_WORKERS=2")
	c.StopsAtCtrlC()
	assert.Empty(t, c.Files())
}
