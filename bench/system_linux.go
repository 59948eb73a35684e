package main

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// dieWithParent has the kernel kill cmd however this process ends.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// peakMemory returns the most bytes that a live process has had resident, or 0.
// The figure in its rusage will not do: that starts at its parent's.
func peakMemory(pid int) float64 {
	text := strings.TrimSuffix(procField(fmt.Sprintf("/proc/%d/status", pid), "VmHWM"), " kB")
	kilobytes, _ := strconv.ParseFloat(text, 64)
	return kilobytes * 1024
}

func processorName() string { return procField("/proc/cpuinfo", "model name") }

func procField(file, name string) string {
	text, _ := os.ReadFile(file) // an unreadable file has no fields
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
