package main

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unique"
)

// Sizes in pixels.
const (
	margin     = 16
	plotLeft   = 120
	plotWidth  = 780
	plotTop    = 76
	width      = plotLeft + plotWidth + 90
	laneHeight = 26
	lanePitch  = 44
	linePitch  = 18
)

// What lies beyond these limits is counted but not drawn.
const (
	maxLanes  = 256
	maxArrows = 400
)

// The tasks that take the most time get Okabe and Ito's colours, which
// colour-blind readers can tell apart.
var taskColours = []string{"#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#d55e00"}

const (
	otherColour = "#6b6b8d"
	idleColour  = "#d9d9d9"
	waitColour  = "url(#stripes)"
	noColour    = "#fff"
)

// A picture is an SVG in the making.
type picture struct {
	*timeline
	body bytes.Buffer
}

func draw(t *trace) []byte {
	p := &picture{timeline: newTimeline(t)}
	title, height := "The trace has no running or idle time", plotTop
	var notes []string
	if p.duration() > 0 {
		shown := p.lanes[:min(len(p.lanes), maxLanes)]
		rows := shown
		if p.waiting != nil {
			rows = append(slices.Clip(rows), p.waiting)
		}
		bottom := plotTop + len(rows)*lanePitch
		p.axis(bottom)
		for i, l := range shown {
			p.lane(l, plotTop+i*lanePitch)
		}
		if p.waiting != nil {
			p.waits(bottom - lanePitch)
		}
		steals, arrows := p.arrows(t.steals, rows)
		height = p.legend(bottom + 2*linePitch)

		var busy float64
		for _, l := range slices.Concat(p.lanes, p.brief) {
			busy += p.utilisation(l)
		}
		title = fmt.Sprintf("%s, with %.2f workers running on average", formatTime(p.duration()), busy)
		notes = append(notes, count(steals, "steal")+".")
		if arrows < steals {
			notes = append(notes, fmt.Sprintf("%d of them are drawn.", arrows))
		}
		if len(shown) < len(p.lanes) {
			notes = append(notes, fmt.Sprintf("The first %d workers are drawn.", len(shown)))
		}
		if len(p.brief) > 0 {
			notes = append(notes, fmt.Sprintf("Left out: %s running under %g%% of the time.", count(len(p.brief), "more row"), 100*leastShare))
		}
	}
	if t.foreign > 0 {
		notes = append(notes, fmt.Sprintf("Left out: %s of unknown category.", count(t.foreign, "span")))
	}
	if t.dropped > 0 {
		notes = append(notes, fmt.Sprintf("Incomplete: the trace dropped %s.", count(t.dropped, "event")))
	}
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" fill="#222">
<defs><marker id="tip" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L6 3L0 6z"/></marker>
<pattern id="stripes" width="4" height="4" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path d="M2 0V4" stroke="#888" stroke-width="1.5"/></pattern></defs>
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%[3]d" y="26" font-size="16" font-weight="bold">%[4]s</text>
<text x="%[3]d" y="46" fill="#555">%[5]s</text>
%[6]s</svg>
`, width, height, margin, title, strings.Join(notes, " "), &p.body)
}

func (p *picture) printf(format string, args ...any) { fmt.Fprintf(&p.body, format+"\n", args...) }

// axis marks round times: 1, 2 or 5 times a power of ten apart.
func (p *picture) axis(bottom int) {
	power := math.Pow(10, math.Floor(math.Log10(max(p.duration()/9, 1))))
	step := 10 * power
	for _, multiple := range []float64{5, 2, 1} {
		if p.duration()/(multiple*power) <= 9 {
			step = multiple * power
		}
	}
	for at := 0.0; at <= p.duration(); at += step {
		x := plotLeft + at/p.duration()*plotWidth
		p.printf(`<path d="M%.1f %dV%d" stroke="#eee"/>`, x, plotTop-6, bottom-8)
		p.printf(`<text x="%.1f" y="%d" text-anchor="middle" fill="#555">%s</text>`, x, bottom+6, formatTime(at))
	}
	p.printf(`<text x="%d" y="%d" text-anchor="end" fill="#555">utilisation</text>`, width-margin, plotTop-6)
}

// A stack is one column of a row: running at the bottom, and the rest above it.
type stack struct {
	running, present int // heights
	colour           string
}

func (p *picture) lane(l *lane, top int) {
	stacks := make([]stack, plotWidth)
	for x, c := range p.columns(l, plotWidth) {
		stacks[x] = stack{pixels(c.running), pixels(c.running + c.idle), p.colour(c.task)}
	}
	p.row(top, stacks, idleColour, l.name, fmt.Sprintf("%.1f%%", 100*p.utilisation(l)))
}

// waits draws how many goroutines are in Block. The full height is the most at once.
func (p *picture) waits(top int) {
	most := mostAtOnce(p.waiting.spans)
	stacks := make([]stack, plotWidth)
	for x, c := range p.columns(p.waiting, plotWidth) {
		stacks[x].present = pixels(c.idle / float64(most))
	}
	p.row(top, stacks, waitColour, p.waiting.name, fmt.Sprint("up to ", most))
}

// row draws stacks between two labels. Equal neighbours share their rectangles.
func (p *picture) row(top int, stacks []stack, restColour, left, right string) {
	p.printf(`<g shape-rendering="crispEdges">`)
	for x := 0; x < plotWidth; {
		s, from := stacks[x], x
		for x < plotWidth && stacks[x] == s {
			x++
		}
		if s.present > s.running {
			p.rect(plotLeft+from, top+laneHeight-s.present, x-from, s.present-s.running, restColour)
		}
		if s.running > 0 {
			p.rect(plotLeft+from, top+laneHeight-s.running, x-from, s.running, s.colour)
		}
	}
	p.printf(`</g>`)
	baseline := top + laneHeight/2 + 4
	p.printf(`<text x="%d" y="%d" text-anchor="end">%s</text>`, plotLeft-8, baseline, label(left, 16))
	p.printf(`<text x="%d" y="%d" text-anchor="end">%s</text>`, width-margin, baseline, right)
}

// pixels rounds a part of a lane's height, but never hides it.
func pixels(part float64) int {
	if part == 0 {
		return 0
	}
	return max(1, int(math.Round(part*laneHeight)))
}

func (p *picture) rect(x, y, w, h int, colour string) {
	p.printf(`<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`, x, y, w, h, colour)
}

func (p *picture) colour(task unique.Handle[string]) string {
	if i := slices.Index(p.tasks[:min(len(p.tasks), len(taskColours))], task); i >= 0 {
		return taskColours[i]
	}
	return otherColour
}

// arrows draws the steals whose ends are both known, or an even sample of
// them. It returns how many there are and how many it drew.
func (p *picture) arrows(steals map[string]*steal, shown []*lane) (total, drawn int) {
	tops := map[*lane]int{}
	for i, l := range shown {
		tops[l] = plotTop + i*lanePitch
	}
	var visible []*steal
	for _, s := range steals {
		if s.victim == nil || s.thief == nil {
			continue
		}
		total++
		s := &steal{p.rowAt(s.victim, s.left), p.rowAt(s.thief, s.arrived), s.left, s.arrived}
		if tops[s.victim] != 0 && tops[s.thief] != 0 {
			visible = append(visible, s)
		}
	}
	slices.SortFunc(visible, func(a, b *steal) int {
		return cmp.Or(cmp.Compare(a.arrived, b.arrived), cmp.Compare(a.left, b.left),
			cmp.Compare(tops[a.thief], tops[b.thief]), cmp.Compare(tops[a.victim], tops[b.victim]))
	})
	drawn = min(len(visible), maxArrows)
	for i := range drawn {
		s := visible[int64(i)*int64(len(visible))/int64(drawn)]
		from, to := tops[s.victim], tops[s.thief]
		if from < to {
			from += laneHeight
		} else {
			to += laneHeight
		}
		p.arrow(plotLeft+p.position(s.left, plotWidth), from, plotLeft+p.position(s.arrived, plotWidth), to)
	}
	return total, drawn
}

func (p *picture) arrow(x1 float64, y1 int, x2 float64, y2 int) {
	p.printf(`<path d="M%.1f %dL%.1f %d" stroke="#222" stroke-width="0.8" marker-end="url(#tip)"/>`, x1, y1, x2, y2)
}

// importPath matches what precedes a package's name in a function's.
var importPath = regexp.MustCompile(`^[\w.~/-]*/`)

// legend returns the bottom of the picture.
func (p *picture) legend(y int) int {
	line := func(colour, text string) {
		p.rect(plotLeft, y-10, 12, 12, colour)
		p.printf(`<text x="%d" y="%d">%s</text>`, plotLeft+20, y, text)
		y += linePitch
	}
	var others float64
	for i, task := range p.tasks {
		if i < len(taskColours) {
			line(taskColours[i], label(importPath.ReplaceAllString(task.Value(), ""), 100)+": "+formatTime(p.taskTime[task]))
		} else {
			others += p.taskTime[task]
		}
	}
	if others > 0 {
		line(otherColour, count(len(p.tasks)-len(taskColours), "other function")+": "+formatTime(others))
	}
	line(idleColour, "idle: looking for work, or waiting for a stolen child")
	if p.waiting != nil {
		line(waitColour, "waiting in Block, which keeps no worker busy: the higher, the more tasks wait")
	}
	outline := y - 10
	line(noColour, "no worker: it is asleep, not yet started, or outside any computation")
	p.printf(`<path d="M%d.5 %d.5h11v11h-11z" fill="none" stroke="#888"/>`, plotLeft, outline)
	p.arrow(plotLeft, y-4, plotLeft+12, y-4)
	p.printf(`<text x="%d" y="%d">a steal, from the victim to the thief</text>`, plotLeft+20, y)
	y += linePitch
	p.printf(`<text x="%d" y="%d" fill="#555">Where a worker changes too quickly to see, each kind gets its share of the height.</text>`, plotLeft, y)
	return y + margin
}

// label shortens a name from the trace to limit characters and makes it safe in XML.
func label(name string, limit int) string {
	if runes := []rune(name); len(runes) > limit {
		name = string(runes[:limit-1]) + "…"
	}
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(name)) // a Builder does not fail
	return escaped.String()
}

// formatTime keeps three significant digits.
func formatTime(nanoseconds float64) string {
	if nanoseconds == 0 {
		return "0"
	}
	units := []string{"ns", "µs", "ms", "s"}
	for nanoseconds >= 999.5 && len(units) > 1 {
		nanoseconds, units = nanoseconds/1000, units[1:]
	}
	if nanoseconds >= 999.5 {
		return fmt.Sprintf("%.0f s", nanoseconds)
	}
	return fmt.Sprintf("%.3g %s", nanoseconds, units[0])
}

func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
