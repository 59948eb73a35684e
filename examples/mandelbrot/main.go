// Mandelbrot draws the Mandelbrot set with a parallel loop, and writes a PNG.
//
//	go run ./examples/mandelbrot [file.png [width]]
//
// The rows through the set cost a hundred times as much as those at the edge.
// The loop needs no hint of that: idle workers take over what is left.
//
// On a terminal it shows a progress bar. Ctrl-C stops it, and leaves the file as it was.
package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/filch/filch/examples/internal/bar"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

const (
	maxIterations      = 1000
	minWidth, maxWidth = 4, 16384
)

// render draws the plane from -2.3-1.2i to 0.9+1.2i. It fails only if ctx is cancelled.
func render(ctx context.Context, width int) (*image.RGBA, error) {
	height := width * 3 / 4
	img := image.NewRGBA(image.Rect(0, 0, width, height))
	step := 3.2 / float64(width)
	defer bar.Clear()
	return img, parfor.ForErr(nil, 0, height, func(y int) error {
		for x := range width {
			img.SetRGBA(x, y, shade(complex(-2.3+step*float64(x), step*float64(height/2-y))))
		}
		return nil
	}, parfor.Context(ctx), parfor.Progress(bar.Draw))
}

// shade is black inside the set. Outside, it tells how soon the orbit of c escapes.
func shade(c complex128) color.RGBA {
	var z complex128
	for i := range maxIterations {
		z = z*z + c
		if square := real(z)*real(z) + imag(z)*imag(z); square > 1<<16 {
			smooth := float64(i) + 5 - math.Log2(math.Log2(square)) // without bands
			glow := func(rate float64) uint8 { return uint8(255 * (1 - math.Exp(-rate*smooth))) }
			return color.RGBA{glow(0.02), glow(0.045), glow(0.11), 255}
		}
	}
	return color.RGBA{A: 255}
}

const (
	usage = "usage: mandelbrot [file.png [width]]"
	about = "Draws the Mandelbrot set, by default 1024 pixels wide into mandelbrot.png."
)

func main() {
	if len(os.Args) > 1 && slices.Contains([]string{"-h", "-help", "--help"}, os.Args[1]) {
		fmt.Println(usage + "\n" + about)
		return
	}
	if _, err := runtime.ConfigFromEnv(); err != nil {
		exit(2, err)
	}
	name, width, args := "mandelbrot.png", 1024, os.Args[1:]
	if len(args) > 0 {
		name = args[0]
	}
	if len(args) > 2 || !strings.HasSuffix(strings.ToLower(name), ".png") {
		exit(2, errors.New(usage))
	}
	if len(args) > 1 {
		width, _ = strconv.Atoi(args[1]) // an error leaves width out of range
		if width < minWidth || width > maxWidth {
			exit(2, fmt.Errorf("want a width from %d to %d, not %q", minWidth, maxWidth, args[1]))
		}
	}
	if err := checkWritable(name); err != nil {
		exit(2, err)
	}

	start := time.Now()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	img, err := render(ctx, width)
	if err != nil {
		exit(130, errors.New("interrupted"))
	}
	stop() // with no bar to clear, Ctrl-C may end the program as usual
	elapsed := time.Since(start).Round(time.Millisecond)

	if err := save(name, img); err != nil {
		exit(1, err)
	}
	if _, err := fmt.Printf("wrote %s: %d×%d, drawn in %v\n", name, width, img.Rect.Dy(), elapsed); err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "mandelbrot:", err)
	os.Exit(status)
}
