package program

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// StopsAtCtrlC runs the program with a terminal for standard error, and interrupts it once
// it has drawn a bar. It checks that the program clears the bar, says so, and has no output.
func (c *Command) StopsAtCtrlC() {
	c.t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		c.t.Skip("there are no terminals here:", err)
	}
	defer func() { _ = screen.Close() }()
	require.NoError(c.t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	require.NoError(c.t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(c.t, err)
	c.Stderr = terminal
	c.Begin()
	require.NoError(c.t, terminal.Close())

	var shown strings.Builder
	for !strings.Contains(shown.String(), "%") {
		_, err := io.CopyN(&shown, screen, 1)
		require.NoError(c.t, err, "no bar in %q", &shown)
	}
	require.NoError(c.t, c.Process.Signal(os.Interrupt))
	_, _ = io.Copy(&shown, screen) // a terminal ends with an error
	assert.Equal(c.t, Result{Status: 130}, c.Result())
	assert.Regexp(c.t, `^(\r\[#* *\] +\d+% \d+/\d+ *|\r +\r)+\r +\r[a-z]+: interrupted\r\n$`, shown.String())
}
