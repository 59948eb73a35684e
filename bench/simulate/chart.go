//go:build modelcheck

package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// The chart is a grid of panels, one for each workload. Sizes are in pixels.
const (
	columns                 = 3
	margin, header          = 16, 84
	panelWidth, panelHeight = 300, 230
	plotLeft, plotTop       = 34, 38
	plotWidth, plotHeight   = 220, 150

	coldStyle  = `fill="none" stroke="#777" stroke-dasharray="4 3"`
	curveStyle = `fill="none" stroke="#0072b2" stroke-width="2"`
)

// chart draws each program's speed-ups against the cores.
func chart(chosen []program, curves [][]outcome) []byte {
	var svg bytes.Buffer
	rows := (len(chosen) + columns - 1) / columns
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="11" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%[3]d" y="24" font-size="15" font-weight="bold">Simulated, not measured: speed-up over serial code against cores</text>
<text x="%[3]d" y="43" fill="#555">The shipped scheduler on a model of a machine. The model knows nothing of memory bandwidth or the garbage collector.</text>
<path d="M%[3]d 62h28" %[4]s/><text x="50" y="66">threads started</text>
<path d="M176 62h28" %[5]s/><text x="210" y="66">in a new process</text>
`, 2*margin+columns*panelWidth, header+rows*panelHeight, margin, curveStyle, coldStyle)
	for i, p := range chosen {
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`+"\n", margin+i%columns*panelWidth, header+i/columns*panelHeight)
		drawPanel(&svg, p, curves[i])
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

// drawPanel uses logarithmic axes, and the same ones in every panel.
func drawPanel(svg *bytes.Buffer, p program, curve []outcome) {
	last := curve[len(curve)-1]
	most := math.Max(4, float64(last.Cores))
	const least = 0.5 // anything slower is drawn on the axis
	x := func(cores float64) float64 { return plotLeft + plotWidth*math.Log(cores)/math.Log(most) }
	y := func(speedup float64) float64 {
		return plotTop + plotHeight*math.Log(most/max(speedup, least))/math.Log(most/least)
	}

	fmt.Fprintf(svg, `<text y="13" font-size="13" font-weight="bold">%s</text><text y="27" fill="#555">%s</text>`+"\n", p.name, html.EscapeString(p.title))
	for tick := 1.0; tick <= most; tick *= 4 {
		fmt.Fprintf(svg, `<path d="M%.1f %dv%dM%d %.1fh%d" stroke="#e4e4e4"/>`, x(tick), plotTop, plotHeight, plotLeft, y(tick), plotWidth)
		fmt.Fprintf(svg, `<text x="%.1f" y="%d" text-anchor="middle">%g</text>`, x(tick), plotTop+plotHeight+13, tick)
		fmt.Fprintf(svg, `<text x="%d" y="%.1f" text-anchor="end">%g×</text>`+"\n", plotLeft-5, y(tick)+4, tick)
	}
	fmt.Fprintf(svg, `<text x="%d" y="%d" text-anchor="middle" fill="#555">simulated cores</text>`+"\n", plotLeft+plotWidth/2, plotTop+plotHeight+27)

	var colds, speedups bytes.Buffer
	for _, o := range curve {
		at := x(float64(o.Cores))
		fmt.Fprintf(&colds, "%.1f,%.1f ", at, y(o.Cold))
		fmt.Fprintf(&speedups, "%.1f,%.1f ", at, y(o.Speedup))
		fmt.Fprintf(svg, `<circle cx="%.1f" cy="%.1f" r="2.5" fill="#0072b2"/>`, at, y(o.Speedup))
	}
	fmt.Fprintf(svg, "\n<polyline points=\"%s\" %s/>\n<polyline points=\"%s\" %s/>\n", &colds, coldStyle, &speedups, curveStyle)
	fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" fill="#0072b2">%.3g×</text>`+"\n", x(float64(last.Cores))+6, y(last.Speedup)+4, last.Speedup)
}
