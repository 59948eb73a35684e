// Package bar draws the examples' progress bar on standard error, if that is a terminal.
package bar

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
)

const width = 30

var (
	mu    sync.Mutex
	drawn int // the length of the text on the terminal's last line
)

var onTerminal = sync.OnceValue(func() bool {
	info, err := os.Stderr.Stat()
	return err == nil && info.Mode()&fs.ModeCharDevice != 0
})

// Draw shows the bar. It is the function for parfor.Progress.
func Draw(done, total int) {
	if total <= 0 || !onTerminal() {
		return
	}
	share := func(of int64) int { return int(of * int64(done) / int64(total)) }
	text := fmt.Sprintf("[%-*s] %3d%% %d/%d", width, strings.Repeat("#", share(width)), share(100), done, total)
	mu.Lock()
	defer mu.Unlock()
	fmt.Fprintf(os.Stderr, "\r%-*s", drawn, text)
	drawn = max(drawn, len(text))
}

// Clear takes the bar away, until the next Draw.
func Clear() { Aside(func() {}) }

// Aside calls print with the bar out of the way. Its calls come one at a time.
func Aside(print func()) {
	mu.Lock()
	defer mu.Unlock()
	if drawn > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", drawn+len("^C"), "") // the terminal echoes an interrupt
		drawn = 0
	}
	print()
}
