package main

import (
	"testing"

	"github.com/filch/filch/examples/internal/program"
)

func TestShowsABarAndStopsAtCtrlC(t *testing.T) {
	program.New(t, "18").StopsAtCtrlC()
}
