package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRunsAloneAndUnderGoVet(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	tool, gopath := filepath.Join(t.TempDir(), "filchvet.exe"), t.TempDir()
	out, err := exec.Command("go", "build", "-o", tool, ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.NoError(t, os.CopyFS(gopath, os.DirFS("analyzer/testdata")))
	run := func(args ...string) (string, error) {
		cmd := exec.Command(args[0], append(args[1:], "cases/fixes")...)
		cmd.Dir, cmd.Env = gopath, append(os.Environ(), "GO111MODULE=off", "GOPATH="+gopath)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	ways := [][]string{{tool}, {"go", "vet", "-vettool=" + tool}}

	for _, args := range ways {
		out, err := run(args...)
		assert.Error(t, err, args)
		assert.Regexp(t, `outer\.go:\d+:\d+: outer task t is used`, out, args)
	}

	fixed, err := run(tool, "-fix")
	require.NoError(t, err, fixed)
	for _, args := range ways {
		out, err := run(args...)
		assert.NoError(t, err, "the fixed code compiles, and has no mistake left")
		assert.Empty(t, out, args)
	}
}

func TestFindsTheTutorialsMistakeInItsWords(t *testing.T) {
	page, err := os.ReadFile("../../docs/tutorial.md")
	if testing.Short() || os.IsNotExist(err) {
		t.Skip("runs the go command in a checkout")
	}
	tool := filepath.Join(t.TempDir(), "filchvet.exe")
	out, err := exec.Command("go", "build", "-o", tool, ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	out, err = exec.Command("go", "vet", "-C", "../..", "-vettool="+tool, "-tags=mistake", "./examples/tutorial").CombinedOutput()
	require.Error(t, err)
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	assert.Contains(t, string(page), filepath.ToSlash(lines[len(lines)-1]))
}
