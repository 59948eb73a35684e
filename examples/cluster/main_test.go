package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal/extworker"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/cluster/internal/prismtest"
)

// role makes the test binary stand in for the program, or for a remote worker.
const role = "CLUSTER_TEST_ROLE"

func TestMain(m *testing.M) {
	switch os.Getenv(role) {
	case "program":
		main()
	case "worker":
		beam.Init()
		pool, err := extworker.StartLoopback(context.Background(), 0)
		if err != nil {
			exit(1, err)
		}
		fmt.Fprintf(os.Stderr, "endpoint=%s\n", pool.EnvironmentConfig(context.Background()))
		_, _ = io.Copy(io.Discard, os.Stdin) // until the test is gone
	default:
		os.Exit(prismtest.Main(m))
	}
}

func command(t *testing.T, as string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), role+"="+as)
	return cmd
}

func run(t *testing.T, args ...string) (status int, stdout, stderr string) {
	cmd := command(t, "program", args...)
	var out, complaints strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &complaints
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err)
	}
	return cmd.ProcessState.ExitCode(), out.String(), complaints.String()
}

func checkPublishedCounts(t *testing.T, flags ...string) {
	for args, want := range map[string]string{
		"-queens 12":                   "14200",
		"-uts T1":                      "4130071",
		"-uts T3":                      "4112897",
		"-uts t1 -slice 1ms -pieces 3": "4130071",
	} {
		t.Run(args, func(t *testing.T) {
			status, stdout, stderr := run(t, append(strings.Fields(args), flags...)...)
			require.Zero(t, status, stderr)
			assert.Regexp(t, `^\d+ pieces in \S+\n`+want+`\n$`, stdout)
		})
	}
}

func TestOnEmbeddedPrism(t *testing.T) { checkPublishedCounts(t) }

func TestOnAPrismServer(t *testing.T) { checkPublishedCounts(t, "-endpoint", prismtest.Server(t)) }

// Program, runner and worker are three processes, as on a cluster.
func TestWithAWorkerInAnotherProcess(t *testing.T) {
	worker := command(t, "worker")
	_, err := worker.StdinPipe()
	require.NoError(t, err)
	unused := filepath.Join(t.TempDir(), "worker") // spares sending the runner the real binary
	require.NoError(t, os.WriteFile(unused, nil, 0o600))
	checkPublishedCounts(t, "-runner", "universal", "-endpoint", prismtest.Server(t), "-worker_binary", unused,
		"-environment_type", "EXTERNAL", "-environment_config", prismtest.Start(t, worker))
}

func TestMistakesAreNamed(t *testing.T) {
	fails := func(args, want string) {
		status, stdout, stderr := run(t, strings.Fields(args)...)
		assert.Equal(t, 2, status, args)
		assert.Empty(t, stdout, args)
		assert.Regexp(t, "^cluster: .*"+want+".*\n$", stderr, args)
	}
	fails("", "either")
	fails("-queens 8 -uts T1", "either")
	fails("-queens 28", "from 1 to 27")
	fails("-queens -1", "from 1 to 27")
	fails("-uts T2", "T2")
	fails("-queens 8 9", "unexpected")
	fails("-queens 8 -pieces 0", "pieces")
	fails("-queens 8 -slice 0", "slice")
	fails("-queens 8 -rounds 0", "rounds")
	fails("-queens 8 -async", "async")
	t.Setenv("FORKJOIN_WORKERS", "0")
	fails("-queens 8", "FORKJOIN_WORKERS")
}

func TestHelp(t *testing.T) {
	status, _, stderr := run(t, "-h")
	assert.Zero(t, status)
	assert.Contains(t, stderr, "-queens n")
}
