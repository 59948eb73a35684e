package loop

// Cuts divides a range into cells, which are single items unless it is aligned, and groups
// those into chunks that are nearly equal.
type Cuts struct {
	Count uint64 // of chunks

	lo, hi       int
	cell         uint64 // items in one, but for the first and the last
	head         uint64 // items that the first lacks
	size, longer uint64 // each chunk has size cells, the first longer one more
	nearest      bool   // those count items instead, and a cut moves to the nearest end of a cell
}

// Cut divides lo up to hi, which is not empty, at multiples of align: into that many pieces,
// or else into chunks of at most grain items, or else into cells. Each is ignored if below 1.
func (c *Cuts) Cut(lo, hi, pieces, grain, align int) {
	n := uint64(uint(hi) - uint(lo))
	cells := n
	if c.lo, c.hi, c.cell, c.head = lo, hi, 1, 0; align > 1 {
		c.cell = uint64(align)
		c.head = (uint64(lo%align) + c.cell) % c.cell
		cells = (n-1)/c.cell + ((n-1)%c.cell+c.head)/c.cell + 1
	}
	switch c.Count, c.size, c.longer = cells, 1, 0; {
	case pieces >= 1:
		c.Count = min(cells, uint64(pieces))
	case grain >= 1 && n <= uint64(grain):
		c.Count = 1
	case grain > 1:
		c.Count = (cells-1)/max(1, uint64(grain)/c.cell) + 1
	}
	if c.nearest = pieces >= 1 && c.cell > 1 && n/c.Count >= c.cell; c.nearest {
		c.size, c.longer = n/c.Count, n%c.Count
	} else if c.Count != cells {
		c.size, c.longer = cells/c.Count, cells%c.Count
	}
}

// At returns the first item of a chunk, or from Count on, the end of the range.
func (c *Cuts) At(chunk uint64) int {
	switch {
	case chunk == 0:
		return c.lo
	case chunk >= c.Count:
		return c.hi
	}
	at := chunk*c.size + min(chunk, c.longer)
	if !c.nearest {
		return c.lo + int(at*c.cell-c.head)
	}
	over := (at%c.cell + c.head) % c.cell
	if over > c.cell/2 {
		at += c.cell
	}
	return c.lo + int(at-over)
}
