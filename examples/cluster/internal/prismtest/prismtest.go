// Package prismtest runs Prism for tests.
package prismtest

import (
	"bufio"
	"context"
	"errors"
	"io"
	"log"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// Main runs the tests and returns their status. It removes the file that Beam
// leaves behind for each job, and keeps Beam's workers from starting Google's
// cloud profiler, as they would if its variable were set.
func Main(m *testing.M) int {
	dir, err := os.MkdirTemp("", "cluster")
	if err == nil {
		err = errors.Join(os.Setenv("TMPDIR", dir), os.Unsetenv("CLOUD_PROF_JOB_NAME"))
	}
	if err != nil {
		log.Fatal(err)
	}
	status := m.Run()
	if err := os.RemoveAll(dir); err != nil {
		log.Fatal(err)
	}
	return status
}

// build returns the path of the server that go.mod names as a tool.
var build = sync.OnceValues(func() (string, error) {
	cmd := exec.Command("go", "tool", "-n", "prism")
	cmd.Stderr = os.Stderr
	path, err := cmd.Output()
	return strings.TrimSpace(string(path)), err
})

// Server starts Prism as a process that ends with the test, and returns its endpoint.
func Server(t *testing.T) string {
	t.Helper()
	path, err := build()
	require.NoError(t, err)
	return Start(t, exec.Command(path, "-job_port=0", "-serve_http=false", "-log_kind=text", "-idle_shutdown_timeout=5m"))
}

var endpoint = regexp.MustCompile(`endpoint=(localhost:\d+)`)

// Start starts a server that ends with the test. It waits for the server to log
// "endpoint=localhost:PORT", and returns that address.
func Start(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	context.AfterFunc(t.Context(), func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() { _ = cmd.Wait() })

	var logged []string
	for lines := bufio.NewScanner(stderr); lines.Scan(); logged = append(logged, lines.Text()) {
		if match := endpoint.FindStringSubmatch(lines.Text()); match != nil {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return match[1]
		}
	}
	require.FailNow(t, "the server gave no endpoint", strings.Join(logged, "\n"))
	return ""
}
