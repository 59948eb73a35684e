//go:build race

package forkjoin_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/testing/pooltest"
)

func TestCheckModeShowsRacesOnEveryRun(t *testing.T) {
	program := filepath.Join(t.TempDir(), "racy")
	out, err := exec.Command("go", "build", "-race", "-o", program, "./testdata/racy").CombinedOutput()
	require.NoError(t, err, "%s", out)
	run := func(name string, env ...string) (string, error) {
		cmd := exec.Command(program, name)
		cmd.Env = append(append(os.Environ(), "GORACE=atexit_sleep_ms=0 halt_on_error=1"), env...)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}

	for _, procs := range []string{"GOMAXPROCS=1", "GOMAXPROCS=4"} {
		for range pooltest.Sized(3, 1) {
			for _, name := range []string{"spawn", "unrelated-sync", "join", "group", "loop", "nil-loop", "nested-loop", "spawn-in-loop", "two-of-many"} {
				out, _ := run(name, "FORKJOIN_MODE=check", procs)
				assert.Regexp(t, `(?s)DATA RACE.*main\.write`, out, "%s with %s", name, procs)
			}
			out, err := run("correct", "FORKJOIN_MODE=check", procs)
			assert.NoError(t, err, "%s", out)
		}
	}

	// This is what the mode is for.
	out2, err := run("join", "FORKJOIN_MODE=fast", "FORKJOIN_WORKERS=1")
	assert.NoError(t, err, "%s", out2)
}
