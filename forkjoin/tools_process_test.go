package forkjoin_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	goruntime "runtime"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

const subprocessVariable = "FILCH_TEST_SUBPROCESS"

// subprocessRole returns the role given to rerunAs, or "" in the first process.
func subprocessRole() string { return os.Getenv(subprocessVariable) }

// rerunAs runs the top-level test in a process of its own, with more in its
// environment. It returns the output, and whether the process succeeded.
func rerunAs(t *testing.T, test, role string, env ...string) (output string, ok bool) {
	t.Helper()
	if goruntime.GOARCH == "wasm" {
		t.Skip("wasm has no processes")
	}
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 2*pooltest.Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, self, "-test.run=^"+test+"$", "-test.v", "-test.short="+strconv.FormatBool(testing.Short()))
	cmd.Env = append(os.Environ(), subprocessVariable+"="+role, "GORACE=atexit_sleep_ms=0")
	cmd.Env = append(cmd.Env, env...)
	out, err := cmd.CombinedOutput()
	if errors.Is(err, syscall.ENOEXEC) {
		t.Skip("the kernel cannot start this emulated binary")
	}
	require.NotNil(t, cmd.ProcessState, "%v", err)
	return string(out), err == nil
}

// passesInSubprocess requires the top-level test to pass in a process of its own.
func passesInSubprocess(t *testing.T, test string, env ...string) {
	t.Helper()
	output, ok := rerunAs(t, test, "pass", env...)
	require.True(t, ok, output)
	require.Contains(t, output, "--- PASS: "+test)
}

// onDefaultDeques runs test once for each kind of deque, with the setting that
// gives it to the default pool of a subprocess.
func onDefaultDeques(t *testing.T, test func(t *testing.T, setting string)) {
	for _, kind := range pooltest.Kinds {
		t.Run(string(kind), func(t *testing.T) { test(t, "FORKJOIN_DEQUE="+string(kind)) })
	}
}

func TestStatsOfAShortProgramAreWholeAtClose(t *testing.T) {
	if subprocessRole() != "" {
		defer runtime.Default().Close()
		for range 100 {
			forkjoin.Run(fib, 10)
		}
		return
	}
	output, ok := rerunAs(t, t.Name(), "short", "FORKJOIN_STATS=1")
	require.True(t, ok, output)
	require.Regexp(t, `(?s)computations=1 .*counts so far.*computations=100 .*these are the totals`, output)
}

//filchvet:ignore the group is never synced
func TestCheckModeReportsAnErrorThatNobodySaw(t *testing.T) {
	if role := subprocessRole(); role != "" {
		do(checkPool(t), func(task *forkjoin.Task) {
			var g forkjoin.Group
			if g.Spawn(task, func(*forkjoin.Task) error { return errors.New("disk full") }); role == "synced" {
				require.Error(t, g.Sync(task))
			}
		})
		return
	}
	output, _ := rerunAs(t, t.Name(), "forgotten")
	require.Regexp(t, `never synced.*disk full`, output)
	output, ok := rerunAs(t, t.Name(), "synced")
	require.True(t, ok, output)
	require.NotContains(t, output, "never synced")
}
