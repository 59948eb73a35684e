package forkjoin_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The cost of a fork rests on the compiler inlining across four packages, in a
// program that imports only one of them. Losing that adds half to the cost and
// fails no other test.
func TestTheFastPathIsInlinedInUsersPrograms(t *testing.T) {
	if testing.Short() || runtime.GOARCH != "amd64" {
		t.Skip("builds and disassembles a program")
	}
	program := filepath.Join(t.TempDir(), "fib")
	out, err := exec.Command("go", "build", "-o", program, "./testdata/inlined").CombinedOutput()
	require.NoError(t, err, "%s", out)

	for symbol, want := range map[string][]string{
		`^main\.spawned$`:   {"Settle", "await", "spawn", "spawned"},
		`^main\.joined$`:    {"Settle", "join"},
		`^main\.tried$`:     {"Settle", "err", "joinErr"},
		`^main\.walked$`:    {"Each", "Settle", "each"}, // it is inlined into itself once,
		`^main\.attempted$`: {"EachErr", "Settle", "eachErr", "err"},
	} {
		out, err := exec.Command("go", "run", "cmd/objdump", "-s", symbol, program).CombinedOutput()
		require.NoError(t, err, "%s", out)
		var calls []string
		for _, call := range regexp.MustCompile(`CALL (?:github|main|sync)[^\[\s]*\.(\w+)`).FindAllSubmatch(out, -1) {
			calls = append(calls, string(call[1]))
		}
		slices.Sort(calls)
		assert.Equal(t, want, slices.Compact(calls), "calls in %s", symbol)
	}

	// See package xsync. Only a pointer's store has to be a call.
	out, err = exec.Command("go", "run", "cmd/objdump", "-s", `filch/(deque|internal/sched(/[a-z/]+)?)\.`, program).CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "PopBottom")
	assert.Empty(t, regexp.MustCompile(`CALL sync/atomic\.\(\*(Bool|U?[Ii]nt\d+)\).*`).FindAllString(string(out), 5))
}
