package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func sources(t *testing.T) string {
	root := t.TempDir()
	for name, text := range map[string]string{
		"a.go": "package p; var x, y = z, x // w w w w w", "empty.go": "", "notes.txt": "w w w w w",
		"sub/b.go": "package p; func f() { x(y) }", "sub/deep/broken.go": "x \x00 \xff ) p \"w",
	} {
		path := filepath.Join(root, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	return root
}

func TestEveryStepGivesTheSameAnswer(t *testing.T) {
	program.InEveryMode(t, func(t *testing.T, setting string) {
		for _, step := range []string{"serial", "forked", "finished"} {
			assert.Regexp(t, `^11 names in .*; the commonest: x p y\n$`, program.New(t, step, sources(t)).With(setting).Succeeds(), step)
		}
	})
}

func TestCheckModeStopsTheMistake(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	cmd := exec.Command("go", "run", "-tags=mistake", ".", "mistake", sources(t))
	cmd.Env = append(os.Environ(), "FORKJOIN_MODE=check")
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "used a *Task that is not its own")
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "tutorial") }

func TestFailures(t *testing.T) {
	program.New(t, "serial").Fails(2, "usage: tutorial")
	program.New(t, "quick", ".").Fails(2, "usage: tutorial")
	for step := range steps {
		program.New(t, step, "missing").Fails(1, "missing")
	}
}
