package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func drawn(t *testing.T, c *program.Command, name string) image.Image {
	t.Helper()
	assert.Contains(t, c.Succeeds(), "wrote "+name)
	data, err := os.ReadFile(filepath.Join(c.Dir, name))
	require.NoError(t, err)
	img, err := png.Decode(bytes.NewReader(data))
	require.NoError(t, err)
	return img
}

func TestPicture(t *testing.T) {
	want := drawn(t, program.New(t, "a.png", "160").With("FORKJOIN_WORKERS=1"), "a.png")
	require.Equal(t, image.Rect(0, 0, 160, 120), want.Bounds())

	black, inside := color.RGBA{A: 255}, 0
	for y := 1; y < 120; y++ {
		for x := range 160 {
			require.Equal(t, want.At(x, 120-y), want.At(x, y), "the set is its own mirror image")
			if want.At(x, y) == black {
				inside++
			}
		}
	}
	assert.InDelta(t, 1.507, float64(inside)*0.02*0.02, 0.05, "the area of the set")

	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.Equal(t, want, drawn(t, program.New(t, "b.PNG", "160").With(setting), "b.PNG"))
	})
}

func TestDefaults(t *testing.T) {
	if testing.Short() {
		t.Skip("draws the picture at full size")
	}
	assert.Equal(t, image.Rect(0, 0, 1024, 768), drawn(t, program.New(t), "mandelbrot.png").Bounds())
}

func TestAnInterruptedRunLeavesTheOldFileOrNone(t *testing.T) {
	for name, old := range map[string]string{"old.png": "the old picture", "new.png": ""} {
		trace := filepath.Join(t.TempDir(), "trace.json") // appears when the drawing starts
		c := program.New(t, name, "8192").With("FORKJOIN_WORKERS=1", "FORKJOIN_TRACE="+trace)
		path := filepath.Join(c.Dir, name)
		if old != "" {
			require.NoError(t, os.WriteFile(path, []byte(old), 0o600))
		}
		before := c.Files()
		c.Begin()
		require.Eventually(t, func() bool { _, err := os.Stat(trace); return err == nil }, time.Minute, time.Millisecond)
		require.NoError(t, c.Process.Kill())
		assert.NotZero(t, c.Result().Status)
		assert.Equal(t, before, c.Files())
		left, _ := os.ReadFile(path)
		assert.Equal(t, old, string(left))
	}
}

func TestAFileIsReplacedThroughItsLinkAndKeepsItsMode(t *testing.T) {
	c := program.New(t, "link.png", "4")
	target := filepath.Join(c.Dir, "target.png")
	require.NoError(t, os.WriteFile(target, []byte("old"), 0o600))
	before, err := os.Stat(target)
	require.NoError(t, err)
	require.NoError(t, os.Symlink(target, filepath.Join(c.Dir, "link.png")))
	drawn(t, c, "link.png")
	assert.Equal(t, []string{"link.png", "target.png"}, c.Files())
	after, err := os.Stat(target)
	require.NoError(t, err)
	assert.Equal(t, before.Mode(), after.Mode())
	assert.Greater(t, after.Size(), before.Size())
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "mandelbrot") }

func TestFailures(t *testing.T) {
	for _, args := range [][]string{{"-x"}, {"800"}, {"main.go"}, {"a.png", "8", "8"}} {
		program.New(t, args...).Fails(2, "usage")
	}
	for _, width := range []string{"0", "-5", "wide", "16385"} {
		program.New(t, "a.png", width).Fails(2, "want a width from 4 to 16384")
	}
	program.New(t, "missing/a.png").Fails(2, "a.png")
	program.RejectsBadSettings(t)
	program.ReportsFullDisk(t, "a.png", "4")

	c := program.New(t, "full.png", "4")
	require.NoError(t, os.Symlink("/dev/full", filepath.Join(c.Dir, "full.png")))
	c.Fails(1, "no space left")
}
