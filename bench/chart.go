package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// Sizes in the chart are in pixels.
const (
	chartWidth  = 760
	chartMargin = 16
	chartHeader = 100
	barsLeft    = 190
	barsWidth   = 510
	barPitch    = 16
	groupGap    = 14
)

// The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
var charted = []struct{ contender, colour string }{{"filch", "#0072b2"}, {"rayon", "#d55e00"}, {"tbb", "#cc79a7"}}

// chart draws the speed-up over serial Go on the long recursive workloads, or if there
// are none, on all.
func chart(races []race, subtitle string) []byte {
	races = slices.DeleteFunc(slices.Clone(races), func(r race) bool { return r.find("serial") == nil })
	long := slices.DeleteFunc(slices.Clone(races), func(r race) bool {
		return r.kind.forks == nil || r.only != "" || r.find("serial").wall() < 1e-3
	})
	if len(long) > 0 {
		races = long
	}
	most := 2.0
	for _, r := range races {
		for _, c := range charted {
			most = max(most, r.speedup(c.contender))
		}
	}
	scale := barsWidth / most

	var bars bytes.Buffer
	y := chartHeader
	for _, r := range races {
		fmt.Fprintf(&bars, `<g><text x="%d" y="%d" text-anchor="end">%s</text>`+"\n", barsLeft-10, y+12, html.EscapeString(r.title))
		for _, c := range charted {
			if speedup := r.speedup(c.contender); speedup > 0 {
				fmt.Fprintf(&bars, `<rect x="%d" y="%d" width="%.1f" height="14" fill="%s"/>`, barsLeft, y, scale*speedup, c.colour)
				fmt.Fprintf(&bars, `<text x="%.1f" y="%d" font-size="12">%.2f</text>`+"\n", barsLeft+scale*speedup+5, y+11, speedup)
				y += barPitch
			}
		}
		bars.WriteString("</g>\n")
		y += groupGap
	}

	var key bytes.Buffer
	for i, c := range charted {
		x := chartMargin + 90*i
		fmt.Fprintf(&key, `<rect x="%d" y="58" width="14" height="14" fill="%s"/><text x="%d" y="70">%s</text>`+"\n",
			x, c.colour, x+20, named(c.contender).titleFor(nil))
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%[3]d" y="26" font-size="17" font-weight="bold">Speed-up over serial Go, with no cutoff</text>
<text x="%[3]d" y="46" fill="#555">%[4]s</text>
%[5]s<path d="M%[6]d %[7]dV%[8]d" stroke="#999" stroke-dasharray="4 3"/>
<text x="%[6]d" y="%[9]d" text-anchor="middle" fill="#555">1 = serial Go</text>
%[10]s</svg>
`, chartWidth, y+chartMargin, chartMargin, html.EscapeString(subtitle), &key,
		barsLeft+int(math.Round(scale)), chartHeader-6, y, chartHeader-10, &bars)
}

// speedup is that of a contender over serial Go, or 0 if it did not run.
func (r race) speedup(contender string) float64 {
	if res := r.find(contender); res != nil && res.wall() > 0 {
		return r.find("serial").wall() / res.wall()
	}
	return 0
}
