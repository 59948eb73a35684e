//go:build !linux

package main

import "os/exec"

// dieWithParent does nothing: an orphan exits when it next reads its input.
func dieWithParent(*exec.Cmd) {}

// peakMemory returns 0, which the tables show as unknown.
func peakMemory(int) float64 { return 0 }

func processorName() string { return "" }
