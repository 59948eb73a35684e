// Package program lets an example's tests run it as a user would. The test
// binary stands in for the program, so under -race the program has the race
// detector too.
package program

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const asProgram = "FILCH_TEST_AS_PROGRAM"

// Main is the body of TestMain.
func Main(m *testing.M, main func()) {
	if os.Getenv(asProgram) != "" {
		main()
		os.Exit(0)
	}
	os.Exit(m.Run())
}

// A Command is a run of the program.
type Command struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr strings.Builder
}

// A Result is how a run ended.
type Result struct {
	Status         int
	Stdout, Stderr string
}

// New prepares a run in an empty folder. It is killed after a minute.
func New(t *testing.T, args ...string) *Command {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Skip("cannot find the test binary:", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	c := &Command{Cmd: exec.CommandContext(ctx, self, args...), t: t}
	c.Dir, c.Stdout, c.Stderr = t.TempDir(), &c.stdout, &c.stderr
	c.Env = append(os.Environ(), asProgram+"=1", "GORACE=atexit_sleep_ms=0", "FORKJOIN_STATS=")
	return c
}

// With adds environment variables.
func (c *Command) With(env ...string) *Command {
	c.Env = append(c.Env, env...)
	return c
}

// Begin starts the program.
func (c *Command) Begin() {
	c.t.Helper()
	err := c.Start()
	if errors.Is(err, syscall.ENOEXEC) || errors.Is(err, errors.ErrUnsupported) {
		c.t.Skip("cannot start a process here, as under emulation:", err)
	}
	require.NoError(c.t, err)
}

// Result starts the program unless Begin did, and waits for its end.
func (c *Command) Result() Result {
	c.t.Helper()
	if c.Process == nil {
		c.Begin()
	}
	if err := c.Wait(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(c.t, err)
	}
	return Result{c.ProcessState.ExitCode(), c.stdout.String(), c.stderr.String()}
}

// Succeeds checks for status 0 and no complaint, and returns the output.
func (c *Command) Succeeds() string {
	c.t.Helper()
	r := c.Result()
	require.Empty(c.t, r.Stderr)
	require.Zero(c.t, r.Status)
	return r.Stdout
}

// Fails checks for a status, no output, and one line of complaint with want in it.
func (c *Command) Fails(status int, want string) {
	c.t.Helper()
	r := c.Result()
	assert.Equal(c.t, status, r.Status, "arguments %q", c.Args[1:])
	assert.Empty(c.t, r.Stdout)
	assert.Regexp(c.t, "^[a-z]+: [^\n]+\n$", r.Stderr)
	assert.Contains(c.t, r.Stderr, want)
}

// InEveryMode calls test with each setting that changes how tasks are run. Under
// -race, check mode reports any conflict between logically parallel tasks.
func InEveryMode(t *testing.T, test func(t *testing.T, setting string)) {
	for _, setting := range []string{"WORKERS=1", "WORKERS=8", "MODE=eager", "MODE=serial", "MODE=check"} {
		t.Run(setting, func(t *testing.T) { test(t, "FORKJOIN_"+setting) })
	}
}

// PrintsUsage checks that the program answers a call for help, whatever the
// settings, and makes no file.
func PrintsUsage(t *testing.T, name string) {
	t.Helper()
	for _, flag := range []string{"-h", "-help", "--help"} {
		c := New(t, flag).With("FORKJOIN_WORKERS=many")
		assert.Regexp(t, "^usage: "+name+" .+\n.+\n$", c.Succeeds())
		assert.Empty(t, c.Files())
	}
}

// Files returns the names of the files in the program's folder.
func (c *Command) Files() (names []string) {
	c.t.Helper()
	entries, err := os.ReadDir(c.Dir)
	require.NoError(c.t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// RejectsBadSettings checks that the program names a bad variable and stops.
func RejectsBadSettings(t *testing.T) {
	t.Helper()
	for _, setting := range []string{"WORKERS=0", "WORKERS=4x", "WORKERS=1000000000", "YIELD=often"} {
		name, _, _ := strings.Cut("FORKJOIN_"+setting, "=")
		New(t).With("FORKJOIN_"+setting).Fails(2, name)
	}
	New(t).With("FORKJOIN_WORKERS=-1", "FORKJOIN_MODE=quick").Fails(2, "FORKJOIN_")
}

// ReportsFullDisk checks that the program notices when its output is lost.
func ReportsFullDisk(t *testing.T, args ...string) {
	t.Helper()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	c := New(t, args...)
	c.Stdout = full
	c.Fails(1, "no space left")
	require.NoError(t, full.Close())
}
